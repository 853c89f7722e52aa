"""`plan`: the sizes and the dispatch of least cost, for one year that is known in advance."""

from typing import Any, Unpack

from mcrisk.api.job import Job, Options
from mcrisk.api.result import Result
from mcrisk.design import DesignLike
from mcrisk.planning import notes
from mcrisk.planning.formulation import build
from mcrisk.planning.infeasibility import explain
from mcrisk.planning.linear import Solution
from mcrisk.planning.model import Model
from mcrisk.planning.outcome import Outcome
from mcrisk.planning.search import Search, relative_gap
from mcrisk.results import Saved

_WRITES = ("best.toml", "plan_hours.csv", "plan_assets.csv")


def plan(design: DesignLike, **options: Unpack[Options]) -> Result:
    """Size and dispatch by mixed-integer programming. Tables: plan_hours, plan_assets. Design: best.

    Without variables it is the dispatch of least cost. If no plan is found, the summary has
    `feasible: false` and its `reasons`, and there are no tables.
    """
    with Job("plan", design, options, _WRITES) as job:
        model = build(job.study)
        found = Search(model, job.progress).run()
        unexpressed = list(notes.not_expressed(job.design))
        summary: dict[str, Any] = {
            "feasible": found.x is not None,
            "status": "time_limit" if found.timed_out else "infeasible" if found.x is None else "optimal",
            "trial": job.design.plan.trial,
            "year": job.design.plan.year,
            "hours": model.count,
            "notes": [*unexpressed, *notes.simplified(model)],
            "warnings": unexpressed,
            "reasons": [],
        }
        if found.x is not None:
            return job.finish(_described(job, model, found, summary))
        if found.timed_out:
            summary["reasons"] = [
                "plan.time_limit_s: it ran out before any plan was found. Raise it, or set plan.weeks."
            ]
        else:
            job.progress("Finding why there is no plan", 0, 1)
            summary["reasons"] = explain(model)
        return job.finish(Saved(summary))


def _described(job: Job, model: Model, found: Solution, summary: dict[str, Any]) -> Saved:
    import pandas as pd

    assert found.x is not None
    outcome, gap = Outcome(model, found.x), relative_gap(found.cost, found.bound)
    sizes = model.sizes.values(found.x)
    summary["warnings"] += notes.about_lost_load(model, found.x)
    summary["warnings"] += notes.about_ranges(model, sizes)
    if found.timed_out:
        unknown = f"a plan up to {100 * gap:.3g} % cheaper" if gap < 1 else "a far cheaper plan"
        summary["warnings"].append(f"plan.time_limit_s ran out, and {unknown} may exist.")
    summary |= {
        "gap": gap,
        "net_present_cost": model.cost.at(found.x)[0],
        "variables": sizes,
        "metrics": outcome.metrics(),
        "totals": outcome.totals(),
    }
    tables = {
        "plan_hours": pd.DataFrame({"hour": model.year.hours, **outcome.hours}),
        "plan_assets": pd.DataFrame(outcome.assets()),
    }
    return Saved(summary, tables, designs={"best": job.toml(outcome.design)})
