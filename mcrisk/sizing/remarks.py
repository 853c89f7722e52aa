"""What a reader should be told about a sized design, in plain sentences."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from mcrisk import plausibility
from mcrisk.design import Design, paths
from mcrisk.errors import Problem
from mcrisk.montecarlo.draws import draw
from mcrisk.montecarlo.study import Study, simulate_batch
from mcrisk.parts import Link, Store, Thermal
from mcrisk.plausibility import operation
from mcrisk.risk.estimates import Estimator
from mcrisk.sizing.goals import Trials, limits_of

if TYPE_CHECKING:
    from mcrisk.sizing.problem import Sizing

_PROBED_TRIALS = 8


def number(value: float) -> str:
    """Without an exponent where the number is large."""
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"


def about_problem(sizing: "Sizing") -> Iterator[str]:
    """Warnings that the variables give."""
    design = sizing.design
    for path in sizing.space.paths:
        table, name = paths.split(path)[:2]
        if table == "assets" and (status := design.assets[name].status) != "new":
            yield (
                f"{path} belongs to an asset that is {status}: changing it costs no capex and changes the "
                "baseline too. To size an extension, add it as a new asset."
            )
    if not sizing.chance and sizing.tail is not None:
        yield "Nothing is random, so there is no tail: every quantile of the NPV is the NPV itself."
    if design.optimise.search_trials and not sizing.chance.in_physics:
        yield "optimise.search_trials has no effect: all lifetimes are the same, so one is run."


def about_service(sizing: "Sizing", found: Sequence[Trials], subject: str) -> Iterator[str]:
    """Costs are easily cut by not serving the load."""
    unserved = max(1 - float(trials["reliability_index"].mean()) for trials in found)
    if unserved > 0.01 and sizing.design.optimise.constraints.min_reliability_index is None:
        yield (
            f"{subject} {unserved:.1%} of the load unserved. If that is not meant, set "
            "optimise.constraints.min_reliability_index."
        )


def about_years(study: Study) -> list[str]:
    """What only single years of a sized design show, such as a plant that the load outgrows."""
    design = study.design
    ledger = simulate_batch(study, draw(design, min(design.simulation.trials, _PROBED_TRIALS)), ("project",))
    found = design, "project", operation.Service.of(ledger["project"]), ""
    checks = operation.short_years, operation.wind_backing, operation.wasted_battery
    return plausibility.as_warnings(
        design, [*(d for check in checks for d in check(*found)), *_no_battery(design)]
    )


def _no_battery(design: Design) -> Iterator[Problem]:
    """A rule may see no use for a battery that would pay."""
    plant, strategy = design.plant("project"), design.operation.strategy
    if strategy == "least_cost" or not any(isinstance(part, Thermal | Link) for part in plant.parts.values()):
        return
    for name, store in plant.of(Store).items():
        keys = (f"assets.{name}.{key}" for key in plant.assets[name].size_keys)
        if store.short_term and not store.capacity and not design.optimise.variables.keys().isdisjoint(keys):
            what = (
                f'under "{strategy}" it does not pay to build {name}, but a rule can miss most of its value'
            )
            yield Problem("operation.strategy", what, 'Size it again with "least_cost".')


def about_limits(limits: Sequence[dict[str, Any]], trials: int) -> Iterator[str]:
    """Warnings of limits that the fresh trials do not bear out."""
    for limit in limits:
        if limit["status"] == "within_error":
            yield (
                f"{limit['name']} = {number(limit['limit'])} held on the draws that it was checked on, but "
                f"the {trials:,} fresh trials give {number(limit['value'])}. Chance can explain that miss: "
                "run more trials, or ask for a little more."
            )


def about_missed_limits(design: Design, trials: Trials, of: Estimator) -> Iterator[str]:
    """Warnings of the design's limits that a run's trials break."""
    for limit in limits_of(design):
        found = limit.estimate(trials, of)
        if limit.room(found["value"]) < 0:
            by_chance = limit.room(found["low"]) >= 0 or limit.room(found["high"]) >= 0
            yield (
                f"The design misses optimise.constraints.{limit.name} = {number(limit.value)}: these trials "
                f"give {number(found['value'])}.{' Chance can explain that miss.' if by_chance else ''}"
            )


def about_outcome(summary: dict[str, Any]) -> Iterator[str]:
    """What holds the design where it is, or why there is none."""
    limits, variables = summary["constraints"], summary["variables"]
    for limit in limits:
        stated, reached = f"{limit['name']} = {number(limit['limit'])}", number(limit["value"])
        if limit["status"] == "missed" and limit["held_in_search"]:
            yield (
                f"{stated} held on the search's draws, but not on fresh ones ({reached}): rare years break "
                "it. Loosen it, or raise optimise.search_trials."
            )
        elif limit["status"] == "missed":
            yield f"No design was found that meets {stated}: the closest reaches {reached}."
        elif not summary["feasible"] and limit["binding"]:
            yield f"{stated} stands in the way: loosening it would bring the design closer."
        elif limit["binding"]:
            yield f"{stated} binds: without it a better design lies close by."
            if abs(limit["aim"] - limit["limit"]) > 1e-9 * abs(limit["limit"]):
                yield f"The design keeps a margin to it ({reached}), so that it holds on other draws too."
    for path, variable in variables.items():
        if variable["without_effect"]:
            yield f"{path} changes nothing near this design, so its value is arbitrary."
        elif variable["at_bound"] == "high" or (variable["at_bound"] and variable["low"]):
            end = "top" if variable["at_bound"] == "high" else "bottom"
            value = number(variable["value"])
            yield f"{path} is at the {end} of its range ({value}): a wider one may do better."
    if summary["feasible"] and all(v["value"] == 0 for v in variables.values()):
        yield "The best design builds none of what was sized."
