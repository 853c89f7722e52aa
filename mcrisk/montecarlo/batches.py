"""Simulate many lifetimes in batches. The ledgers do not depend on how they are split or who runs them."""

from collections.abc import Callable, Iterable

import numpy as np

from mcrisk.design import Case
from mcrisk.design.effects import cases_changed, physical_inputs
from mcrisk.finance.ledger import Ledger, Ledgers
from mcrisk.montecarlo.draws import Draws
from mcrisk.montecarlo.study import Study, simulate_batch
from mcrisk.montecarlo.workers import Workers
from mcrisk.simulation.occurrences import telling_scores

# About a third of a second: long enough to hide the hand-over, short enough to end evenly.
BATCH_SYSTEM_YEARS = 800
# Starting worker processes takes about as long as this many.
WORTH_WORKERS_SYSTEM_YEARS = 6000
MAX_BATCHES = 2000

Progress = Callable[[str, int, int], None]  # what is being done, how much is done, how much there is
Batch = tuple[int, Ledgers]  # the place of its first lifetime, and its ledgers


def silent(label: str, done: int, total: int) -> None:
    """Show no progress."""


def _run(shared: tuple[Study, tuple[Case, ...]], draws: Draws) -> Ledgers:
    return simulate_batch(shared[0], draws, shared[1])


def simulate(
    study: Study,
    draws: Draws,
    workers: Workers,
    progress: Progress = silent,
    *,
    cases: tuple[Case, ...] | None = None,
    done: Iterable[Batch] = (),
    keep: Callable[[Batch], None] | None = None,
    label: str = "Simulating",
) -> Ledgers:
    """The ledgers of all trials. Those that share a lifetime, or whose lifetimes are alike, are run once.

    Batches in `done` are not run again; `keep` is given each new one.
    """
    cases, ledgers = cases or study.design.cases(), dict[str, Ledger]()
    physical = physical_inputs(study.design, draws.values)
    rows, places = distinct(
        [draws.lifetimes, *draws.events.values(), *map(draws.values.__getitem__, physical)]
    )
    draws = draws.rows(rows)
    for case in cases:
        if alike := alike_in(study, draws, case):
            some = _in_batches(study, draws.rows(alike[0]), workers, progress, (case,), (), None, label)
            ledgers[case] = some[case].shared(alike[1])
    if rest := tuple(case for case in cases if case not in ledgers):
        ledgers |= _in_batches(study, draws, workers, progress, rest, done, keep, label)
    return {case: ledgers[case].shared(places) for case in cases}


def by_lifetime(ledgers: Ledgers, draws: Draws) -> Ledgers:
    """The ledgers of some trials, with each lifetime once."""
    rows = draws.first_rows()
    return {case: ledger.shared(rows) for case, ledger in ledgers.items()}


def distinct(columns: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The first row of each kind, in order, and the place among those of every row's kind."""
    _, first, kinds = np.unique(np.column_stack(columns), return_index=True, return_inverse=True, axis=0)
    return np.sort(first), first.argsort().argsort()[kinds.ravel()]


def alike_in(study: Study, draws: Draws, case: Case) -> tuple[np.ndarray, np.ndarray] | None:
    """As `distinct`, if a case has no noise and most of its lifetimes are like an earlier one."""
    design, physical = study.design, physical_inputs(study.design, draws.values)
    keys = [np.zeros(len(draws)), *(draws.values[p] for p in physical if case in cases_changed(design, p))]
    for name, scores in draws.events.items():
        is_drawn = any(path.startswith(f"events.{name}.") for path in physical)
        keys.append(scores if is_drawn else telling_scores(design.events[name], design.finance.years, scores))
    rows, places = distinct(keys)
    if 2 * len(rows) > len(draws) or any(study.has_noise(v, case) for v in study.variants(draws.rows(rows))):
        return None
    return rows, places


def _in_batches(
    study: Study,
    draws: Draws,
    workers: Workers,
    progress: Progress,
    cases: tuple[Case, ...],
    done: Iterable[Batch],
    keep: Callable[[Batch], None] | None,
    label: str,
) -> Ledgers:
    years = study.design.finance.years
    ledgers: Ledgers = {case: Ledger(len(draws), years) for case in cases}
    missing = np.ones(len(draws), bool)

    def enter(start: int, batch: Ledgers) -> None:
        for case in cases if batch.keys() >= set(cases) else ():
            rows = slice(start, min(start + batch[case].trials, len(draws)))
            ledgers[case].write(rows, batch[case].rows(slice(0, max(len(draws) - start, 0))).columns)
            missing[rows] = False
        progress(label, len(draws) - int(missing.sum()), len(draws))

    def run(batches: list[slice], here: bool) -> None:
        for index, batch in workers.map(_run, (study, cases), [draws.rows(b) for b in batches], here=here):
            if keep:
                keep((batches[index].start, batch))
            enter(batches[index].start, batch)

    progress(label, 0, len(draws))
    for batch in done:
        enter(*batch)
    left, trial_years = int(missing.sum()), years * len(cases)
    small = left * trial_years < WORTH_WORKERS_SYSTEM_YEARS and not workers.started and not workers.stated
    size = max(BATCH_SYSTEM_YEARS // trial_years, left // MAX_BATCHES, 1)
    if not small:
        size = min(size, max(left // (2 * workers.count), 1))
        if not workers.started and workers.count > 1:
            # One trial here compiles the kernels once, for all workers to load.
            run(_split(missing, 1)[:1], True)
    run(_split(missing, size), small)
    return ledgers


def _split(missing: np.ndarray, size: int) -> list[slice]:
    edges = np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2).tolist()
    return [slice(row, min(row + size, end)) for start, end in edges for row in range(start, end, size)]
