"""`plan`: the sizes and the dispatch of least cost, for one year that is known in advance."""

from typing import Any, Unpack

from mcrisk.api.job import Job, Options, with_options
from mcrisk.api.result import Result
from mcrisk.design import DesignLike
from mcrisk.planning import committed, notes
from mcrisk.planning.formulation import build
from mcrisk.planning.infeasibility import explain
from mcrisk.planning.linear import Solution
from mcrisk.planning.model import Model
from mcrisk.planning.outcome import Outcome
from mcrisk.planning.search import relative_gap
from mcrisk.results import Saved

_WRITES = ("best.toml", "plan_hours.csv", "plan_assets.csv")


@with_options
def plan(design: DesignLike, **options: Unpack[Options]) -> Result:
    """Size and dispatch at least cost for one year that is known in advance.

    Without variables in `[optimise]` it gives the dispatch alone.

    Parameters
    ----------
    design : str, Path, dict or Design
        A TOML file, the same tables as a dict, or what `load_design` returns.
    {options}

    Returns
    -------
    Result
        `summary` has the `variables`, in their keys' units, and the `net_present_cost`, in the design's
        currency. `designs["best"]` is the text of best.toml. The tables are `plan_hours`, in kW, and
        `plan_assets`. If no plan is found, `summary["feasible"]` is false, `summary["reasons"]` says why, and
        there are no tables.

    Raises
    ------
    InputError
        If the design, one of its files or an argument cannot be used.
    """
    with Job("plan", design, options, _WRITES) as job:
        model = build(job.study)
        found = committed.solve(job.study, model, job.progress)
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
    summary["warnings"] += notes.about_river(model)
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
