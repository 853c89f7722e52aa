"""`mcrisk optimise`: solve, judge the winner beside its alternatives, and lay out the result."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from mcrisk.design import Design, load_design
from mcrisk.montecarlo.batches import Progress
from mcrisk.montecarlo.sobol import described
from mcrisk.montecarlo.study import Study
from mcrisk.montecarlo.workers import Workers
from mcrisk.results import Saved
from mcrisk.risk.estimates import Estimator
from mcrisk.sizing import remarks
from mcrisk.sizing.goals import Limit, Trials, goal_of, limits_of
from mcrisk.sizing.optimiser import ROUNDING, Solution, Solver
from mcrisk.sizing.out_of_sample import FIGURES, Judge, verdict
from mcrisk.sizing.problem import Sizing
from mcrisk.sizing.space import Point

Writer = Callable[[Design, str], str]  # a design and its subfolder, to its text

NEARBY = 0.1  # of a variable's range
MAX_OTHER_OPTIMA = 2


class Swept(NamedTuple):
    """A constraint's key and its values."""

    name: str
    values: Sequence[float]


def size(
    study: Study,
    workers: Workers,
    progress: Progress,
    write: Writer,
    *,
    swept: Swept | None = None,
    brief: bool = False,
) -> tuple[Saved, Study]:
    """The result, and the study of its design. `brief` judges only on the trials that compare designs.

    The design's own limits give the winner. Each swept value is solved besides.
    """
    import pandas as pd

    design = study.design
    goal, limits = goal_of(design, design.optimise.objective), limits_of(design)
    others = [_with(limits, swept.name, value) for value in swept.values] if swept else []
    sizing = Sizing(study, [goal], [*limits, *(c for each in others for c in each)], workers, progress)
    solver = Solver(sizing)
    solution = solver.solve(limits)
    judge = Judge(sizing, [solution.point])
    steps = [solution if each == limits else solver.solve(each) for each in others]
    point, labels = solution.point, _alternatives(solver, solution)
    compared = judge.compare([*labels, *(step.point for step in steps)])
    trials = compared[point] if brief else judge.complete(point, compared[point])

    summary = _summary(sizing, solution, trials, compared, judge.of)
    summary |= described(judge.sobol, len(trials["npv"]))
    summary["compared_trials"] = judge.compared
    summary["search"] = {
        "lifetimes": len(solver.fine.sample.lifetimes),
        "pricings": len(solver.fine.sample.priced),
        "candidates": solver.candidates,
        "system_years": sizing.evaluator.system_years,
    }
    labels[point] = "best" if summary["feasible"] else "closest"
    rows = []
    for other, label in labels.items():
        gain, error = judge.gain(goal, compared[other], compared[point])
        broken = [c.name for c in limits if c.room_in(compared[other]) < 0]
        broken = summary["blocking"] if other == point else broken
        head = {"design": label, "feasible": not broken, "gain": gain, "gain_stderr": error}
        rows.append(head | judge.row(other, compared[other]) | {"breaks": " ".join(broken) or None})
    starts = [
        {"start": index, **sizing.space.named(end), goal.name: value, "feasible": feasible}
        | {f"from.{path}": v for path, v in sizing.space.named(start).items()}
        for index, (start, end, value, feasible) in enumerate(solution.starts, 1)
    ]
    summary["notes"] = list(remarks.about_outcome(summary))
    if len(trials["npv"]) < design.simulation.trials:
        summary["notes"].append(f"These figures are of the run's first {judge.compared} trials: see the run.")
    winner = judge.study(point)
    summary["warnings"] = [
        *remarks.about_problem(sizing),
        *remarks.about_limits(summary["constraints"], len(trials["npv"])),
        *remarks.about_service(sizing, [trials], "This design leaves"),
        *remarks.about_years(winner),
        *_outdone(rows, summary["objective"]["value"], bool(solution.binding)),
    ]
    tables = {"alternatives": pd.DataFrame(rows), "starts": pd.DataFrame(starts)}
    found = Saved(summary, tables, {"optimise_npv": trials["npv"]}, {labels[point]: write(winner.design, "")})
    if swept:
        _add_sweep(found, sizing, judge, swept, steps, compared, write)
    return found, winner


def _with(limits: Sequence[Limit], name: str, value: float) -> list[Limit]:
    return [Limit(name, value) if limit.name == name else limit for limit in limits]


def _alternatives(solver: Solver, solution: Solution) -> dict[Point, str]:
    """The winner, and the designs that a reader will ask about."""
    sizing, space, point = solver.sizing, solver.space, solution.point
    labels = {point: ""}
    if (written := space.written(sizing.design)) is not None:
        labels.setdefault(written, "as written")
    if solver.goal.level is not None and sizing.chance:
        search, _, mean = solver.explore(goal_of(sizing.design, "mean_npv"), solution.aims)
        labels.setdefault(search.tidy(search.polish(mean), ROUNDING), "best for mean_npv")
    for index, path in enumerate(space.paths):
        # In a range far wider than the answer, a tenth of it is not near.
        above = point[index] - space.low[index]
        by = min(NEARBY * space.width[index], above / 4 or np.inf)
        by = space.step[index] if 3 * space.step[index] >= by else by
        for sign, word in ((-1, "less"), (1, "more")):
            moved = space.rounded(space.moved(point, index, sign * by), index, 3)[0]
            labels.setdefault(moved, f"{word} {path}")
    optima = [point]
    for _, end, _, feasible in sorted(solution.starts, key=lambda start: solver.goal.sign * start[2]):
        apart = all((np.abs(np.subtract(end, other)) > NEARBY * space.width).any() for other in optima)
        if feasible and apart and len(optima) <= MAX_OTHER_OPTIMA:
            optima.append(end)
            labels.setdefault(end, "another start's end")
    return {other: label for other, label in labels.items() if sizing.evaluator.is_valid(other)}


def _verdicts(solution: Solution, trials: Trials, of: Estimator) -> list[dict[str, Any]]:
    return [
        verdict(limit, trials, held, of)
        | {"binding": limit.name in solution.binding, "aim": aim.value, "held_in_search": held}
        for limit, aim, held in zip(solution.limits, solution.aims, solution.held, strict=True)
    ]


def _summary(
    sizing: Sizing, solution: Solution, trials: Trials, compared: dict[Point, Trials], of: Estimator
) -> dict[str, Any]:
    space, point, goal, design = sizing.space, solution.point, sizing.goals[0], sizing.design
    verdicts = _verdicts(solution, trials, of)
    blocking = [limit["name"] for limit in verdicts if limit["status"] == "missed"]
    variables = {}
    for index, (path, value) in enumerate(space.named(point).items()):
        beside = [t for p, t in compared.items() if np.flatnonzero(np.subtract(p, point)).tolist() == [index]]
        same = (np.array_equal(t[m], compared[point][m], equal_nan=True) for t in beside for m in t)
        variables[path] = {
            "value": value,
            "low": space.low[index],
            "high": space.high[index],
            "step": space.step[index] or None,
            "at_bound": {space.low[index]: "low", space.high[index]: "high"}.get(value),
            "without_effect": bool(beside) and all(same),
        }
    losses = of.losses(trials["npv"], design.risk.confidence)
    return {
        "feasible": not blocking,
        "trials": len(trials["npv"]),
        "objective": goal.describe() | goal.estimate(trials, of) | {"on_search_draws": solution.searched},
        "best": None if blocking else space.named(point),
        "closest": space.named(point) if blocking else None,
        "variables": variables,
        "constraints": verdicts,
        "binding": solution.binding,
        "blocking": blocking,
        "probability_of_loss": losses.pop("probability_of_loss"),
        "risk": {"confidence": design.risk.confidence, **losses},
        "metrics": {name: of.describe(trials[name]) for name in FIGURES},
    }


def _outdone(rows: list[dict[str, Any]], value: float, binding: bool) -> list[str]:
    """A warning if the fresh trials clearly prefer another design."""
    least = 0.002 * abs(value)
    better = [
        r for r in rows if r["feasible"] and r["gain"] > max(3 * np.nan_to_num(r["gain_stderr"]), least)
    ]
    if not better or not rows[0]["feasible"]:
        return []
    row = max(better, key=lambda r: r["gain"])
    remedy = (
        "It may keep less margin to the limits." if binding else "Raise optimise.search_trials or starts."
    )
    return [f'On fresh draws "{row["design"]}" is better by {remarks.number(row["gain"])}. {remedy}']


def _add_sweep(
    found: Saved,
    sizing: Sizing,
    judge: Judge,
    swept: Swept,
    steps: Sequence[Solution],
    compared: dict[Point, Trials],
    write: Writer,
) -> None:
    import pandas as pd

    rows: list[dict[str, Any]] = []
    for index, (value, step) in enumerate(zip(swept.values, steps, strict=True), 1):
        blocking = [
            v["name"] for v in _verdicts(step, compared[step.point], judge.of) if v["status"] == "missed"
        ]
        name = f"limits/{index:02d}"
        if not blocking:
            design = sizing.space.design(sizing.design, step.point)
            found.designs[name] = write(
                load_design(design, {f"optimise.constraints.{swept.name}": value}), "limits"
            )
        rows.append(
            {swept.name: value, "feasible": not blocking}
            | judge.row(step.point, compared[step.point])
            | {"binding": " ".join(step.binding) or None, "breaks": " ".join(blocking) or None}
            | {"file": None if blocking else f"{name}.toml"}
        )
    found.tables["limits"] = pd.DataFrame(rows)
    found.summary["swept"] = swept.name
    if failed := [remarks.number(row[swept.name]) for row in rows if not row["feasible"]]:
        found.summary["notes"].append(
            f"No design meets {swept.name} = {' or '.join(failed)}: limits.csv has the closest ones."
        )
