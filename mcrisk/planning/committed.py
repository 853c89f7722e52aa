"""A plan with unit commitment, where a solver alone may find none in a year's hours.

Sizes are run under least-cost dispatch, and the program is solved with the units held as they ran. The
relaxed plan's sizes come first, then better ones that runs can find. The solver gets the time that is left.
"""

import time
from collections.abc import Iterator

import numpy as np

from mcrisk.design import Design, paths
from mcrisk.errors import InputError
from mcrisk.finance.ledger import Ledger
from mcrisk.montecarlo.batches import Progress
from mcrisk.montecarlo.study import Study
from mcrisk.parts import Thermal
from mcrisk.planning import pricing
from mcrisk.planning.formulation import build
from mcrisk.planning.gensets import down_lately
from mcrisk.planning.linear import Solution, linear
from mcrisk.planning.model import Model
from mcrisk.planning.search import Search, relative_gap
from mcrisk.planning.sizes import planned
from mcrisk.simulation.case import CaseRun

MOST_RUNS = 60
_FINEST_SHARE = 1 / 64  # of a size's range
_MOST_REPAIRS = 20


def solve(study: Study, model: Model, progress: Progress) -> Solution:
    """The best plan found, with a bound on all plans."""
    search, count = Search(model, progress), len(model.sizes.chosen)
    if not model.committed:
        return search.run()
    relaxed = build(study.of(paths.replace(study.design, {"plan.unit_commitment": False})))
    if (x := Search(relaxed, progress, search.deadline).run(must_find=True).x) is None:
        return search.run()
    sizes = x[:count]
    _hold(search, model, sizes)
    if (better := _better_sizes(model, sizes, search.deadline)) is not sizes:
        _hold(search, model, better)
    bound = search.solve(model.program.relaxed()).bound
    if relative_gap(search.best.cost, bound) <= model.design.plan.gap:
        return search.best._replace(bound=bound, timed_out=False)
    found = search.run()
    return found._replace(bound=max(found.bound, min(bound, found.cost)))


def _run(model: Model, design: Design) -> CaseRun:
    """Up to the end of the planned year. Units at rated power keep their rule."""
    if design.operation.strategy != "rated_power":
        design = paths.replace(design, {"operation.strategy": "least_cost"})
    run = CaseRun(design, "project", model.year.lifetime, planned(design))
    for year in range(design.plan.year):
        run.run_year(year)
    return run


def _hold(search: Search, model: Model, sizes: np.ndarray) -> None:
    """Look for a plan with the units of a run at some sizes, and else with as few more as it takes."""
    design = model.sizes.sized(sizes)
    gensets = _run(model, design).gensets
    ran = {name: gensets.running(name)[model.year.hours] for name in model.committed}
    for running in _schedules(search, model, ran):
        held = model.program.copy()
        for name, on in model.committed.items():
            genset = design.plant().of(Thermal)[name]
            held.low[on.columns] = held.high[on.columns] = _within_times(model, name, genset, running[name])
        if search.run(held, must_find=True).x is not None:
            return


def _schedules(search: Search, model: Model, ran: dict[str, np.ndarray]) -> Iterator[dict[str, np.ndarray]]:
    """The run's; then parts of units rounded up, beside the run's and without them; then every unit."""
    yield ran
    for kept in (1, 0):
        loose = model.program.relaxed()
        for name, on in model.committed.items():
            loose.low[on.columns] = kept * ran[name]
        if (x := search.solve(loose).x) is not None:
            yield {name: np.ceil(on.at(x) - 1e-6) for name, on in model.committed.items()}
    yield {name: model.program.high[on.columns] for name, on in model.committed.items()}


def _within_times(model: Model, name: str, genset: Thermal, running: np.ndarray) -> np.ndarray:
    """Counts of running units that keep the minimum times where the hours join, mostly by running on."""
    ready = model.year.units_up(name, genset.count).sum(axis=0) if genset.count else np.zeros(model.count)
    on = np.minimum(running, ready)
    excused = down_lately(model, name, genset) if genset.count else 0.0
    for attempt in range(2 * _MOST_REPAIRS):
        change = on - np.roll(on, 1)
        starts, stops = (linear(np.maximum(sign * change, 0)) for sign in (1, -1))
        wanted = np.maximum(on, starts.window(genset.min_up_h).constant - excused)
        too_soon = (stops.window(genset.min_down_h).constant + on > genset.count) & (not genset.must_run)
        if (wanted == on).all() and not too_soon.any():
            break
        for back in range(1, genset.min_down_h):
            wanted = np.maximum(wanted, np.roll(on * too_soon, -back))
        wanted = np.minimum(wanted, ready)
        # A unit that broke down cannot run on, so the start after it waits instead.
        on = on - (too_soon & (change > 0)) if (wanted == on).all() or attempt >= _MOST_REPAIRS else wanted
    return on


def _better_sizes(model: Model, sizes: np.ndarray, deadline: float) -> np.ndarray:
    """A compass search on the cost of a run's year. It ignores the limits, which the plan then keeps."""
    low, high, whole = (v[: len(sizes)] for v in (model.program.low, model.program.high, model.program.whole))
    costs: dict[bytes, float] = {}

    def cost(tried: np.ndarray) -> float:
        if tried.tobytes() not in costs:
            is_spent = len(costs) >= MOST_RUNS or time.monotonic() > deadline
            costs[tried.tobytes()] = np.inf if is_spent else _present_cost(model, tried)
        return costs[tried.tobytes()]

    share = 1 / 4
    while len(sizes) and share >= _FINEST_SHARE:
        strides = np.diag(np.where(whole, np.ceil(share * (high - low)), share * (high - low)))
        best = min((sizes, *np.clip(sizes + np.vstack([strides, -strides]), low, high)), key=cost)
        sizes, share = best, share / 2 if best is sizes else share
    return sizes


def _present_cost(model: Model, sizes: np.ndarray) -> float:
    try:
        design = model.sizes.sized(sizes)
    except InputError:
        return np.inf
    run, years = _run(model, design), design.finance.years
    columns = {name: np.full((1, years), v[design.plan.year - 1]) for name, v in run.ledger().items()}
    if not design.finance.lost_load_per_mwh and run.costs:  # the plan may not shed at all
        design = paths.replace(design, {"finance.lost_load_per_mwh": 1e3 * run.costs.shed_price()})
    return float(pricing.appraise(design, Ledger(1, years, columns)).net_present_cost()[0])
