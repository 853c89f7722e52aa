"""Run candidates on shared draws, in parallel, and simulate nothing twice that can be kept."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from mcrisk.design import Design, paths
from mcrisk.design.effects import RESOURCE_TABLES, cases_changed, is_fuel_price, needs_simulation
from mcrisk.errors import InputError
from mcrisk.finance.ledger import Ledger, Ledgers
from mcrisk.montecarlo.batches import BATCH_SYSTEM_YEARS, WORTH_WORKERS_SYSTEM_YEARS, Progress
from mcrisk.montecarlo.draws import typed
from mcrisk.montecarlo.repricing import measure
from mcrisk.montecarlo.study import Study
from mcrisk.montecarlo.workers import Workers
from mcrisk.simulation.case import run_case
from mcrisk.simulation.lifetime import Lifetime
from mcrisk.sizing.goals import CHANCES, Trials
from mcrisk.sizing.samples import Block, Sample
from mcrisk.sizing.space import Point, Space

# Of drawn years, in each process. Lifetimes beyond it are drawn again, which gives the same years.
MAX_KEPT_BYTES = 400_000_000
# Less work than this is done before a worker would have received it.
WORTH_SENDING_SYSTEM_YEARS = 60


class Task(NamedTuple):
    """Some candidates on one block."""

    block: Block
    points: Sequence[Point]
    metrics: Sequence[str]
    keep: bool


def _bytes(node: Any) -> int:
    """The size of the arrays that an object holds. A single year is shared by all lifetimes."""
    if isinstance(node, np.ndarray):
        return node.nbytes if node.ndim == 2 and len(node) > 1 else 0
    if isinstance(node, dict | tuple):
        return sum(map(_bytes, node.values() if isinstance(node, dict) else node))
    return _bytes(vars(node)) if hasattr(node, "__dataclass_fields__") else 0


def _priced(design: Design, ledgers: Ledgers, of: Block | Sample, metrics: Sequence[str]) -> np.ndarray:
    """(metrics, rows)."""
    shared = {case: ledger.shared(of.lifetime_of_row) for case, ledger in ledgers.items()}
    return np.array(list(measure(design, shared, of.priced, metrics).values()))


def _joined(blocks: Sequence[Ledgers]) -> Ledgers:
    """The lifetimes of several blocks, one after another."""
    ends = np.cumsum([0, *(block["project"].trials for block in blocks)]).tolist()
    whole = {case: Ledger(ends[-1], ledger.years) for case, ledger in blocks[0].items()}
    for block, rows in zip(blocks, pairwise(ends), strict=True):
        for case, ledger in block.items():
            whole[case].write(slice(*rows), ledger.columns)
    return whole


class Bench:
    """What a worker holds: the study, the lifetimes it has drawn, and each case's last ledgers."""

    def __init__(self, study: Study, space: Space) -> None:
        self.study, self.space = study, space
        design = study.design
        # A key that the design leaves out may decide whether another is physical.
        stated = paths.replace(design, space.named(tuple(space.high)))
        physical = [
            is_fuel_price(design, path) or needs_simulation(stated, path, low)
            for path, low in zip(space.paths, space.low, strict=True)
        ]
        # For each thing that is kept, the variables that change it.
        changed = [cases_changed(design, path) if physical[i] else () for i, path in enumerate(space.paths)]
        self._depends = {case: [i for i, of in enumerate(changed) if case in of] for case in design.cases()}
        self._weather = [i for i, path in enumerate(space.paths) if path.split(".")[0] in RESOURCE_TABLES]
        self._lifetimes: dict[Any, tuple[Point, Lifetime, int]] = {}
        self._ledgers: dict[Any, tuple[Point, dict[str, np.ndarray]]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Bench, (self.study, self.space)

    def run(self, task: Task) -> list[Any]:
        """For each candidate, (metrics, priced rows); or its ledgers, if all blocks size its loans."""
        base, count = self.study.design, len(task.block.lifetimes)
        designs = [self.design(point) for point in task.points]
        ledgers: list[Ledgers] = [
            {c: Ledger(count, base.finance.years) for c in base.cases()} for _ in designs
        ]
        for row in range(count):
            self._simulate(task, row, designs, ledgers)
        if base.has_fixed_loans():
            return ledgers
        return [_priced(*pair, task.block, task.metrics) for pair in zip(designs, ledgers, strict=True)]

    def design(self, point: Point) -> Design:
        return paths.replace(self.study.design, typed(self.study.design, self.space.named(point)))

    def _simulate(
        self, task: Task, row: int, designs: list[Design], ledgers: list[dict[Any, Ledger]]
    ) -> None:
        draws, key = task.block.lifetimes, (task.block.key, row)
        # Taken out while in use, as a cluster's worker may have several threads.
        drawn_for, lifetime, _ = self._lifetimes.pop(key, (None, None, 0))
        last = self._ledgers if task.keep else {}
        for point, design, cases in zip(task.points, designs, ledgers, strict=True):
            variant = self.study.of(design).variant(draws, row)
            for case, ledger in cases.items():
                values = tuple(point[i] for i in self._depends[case])
                if (known := last.get((key, case))) is None or known[0] != values:
                    weather = tuple(point[i] for i in self._weather)
                    if lifetime is None or drawn_for != weather:
                        drawn_for, lifetime = weather, self.study.lifetime_of(variant, draws, row)
                    held = case == "baseline" and variant.simulation.fixed_baseline
                    years = self.study.lifetime_of(variant, draws, row, case) if held else lifetime
                    known = last[key, case] = values, run_case(variant, case, years)
                ledger.write(row, known[1])
        if task.keep and lifetime is not None and drawn_for is not None:
            size = _bytes(lifetime)
            if size + self.kept_bytes() <= MAX_KEPT_BYTES:
                self._lifetimes[key] = drawn_for, lifetime, size

    def kept_bytes(self) -> int:
        """The size of the lifetimes in memory."""
        return sum(size for _, _, size in list(self._lifetimes.values()))


class Evaluator:
    """Spreads candidates over the workers. `system_years` counts the project's, as asked for."""

    def __init__(self, study: Study, space: Space, workers: Workers, progress: Progress) -> None:
        self._bench, self._workers, self.progress = Bench(study, space), workers, progress
        self.design, self.space = study.design, space
        self.system_years = 0
        self._valid: dict[Point, bool] = {}

    def is_valid(self, point: Point) -> bool:
        """Whether the design takes these values together."""
        if point not in self._valid:
            try:
                self._valid[point] = bool(self.space.design(self.design, point))
            except InputError:
                self._valid[point] = False
        return self._valid[point]

    def run(
        self, sample: Sample, points: Sequence[Point], metrics: Iterable[str], label: str = ""
    ) -> list[Trials]:
        """Each point's metrics in every priced row. With a `label`, progress is shown."""
        names, years, workers = list(dict.fromkeys(metrics)), self.design.finance.years, self._workers
        blocks, rows = zip(*sample.blocks(years), strict=True)
        work = len(sample.lifetimes) * years * len(points)
        parts = max(-(-workers.count // len(blocks)), work // (4 * BATCH_SYSTEM_YEARS * len(blocks)))
        size = max(-(-len(points) // parts), 1)
        cuts = [(b, start) for b in range(len(blocks)) for start in range(0, len(points), size)]
        tasks = [Task(blocks[b], points[start : start + size], names, sample.reused) for b, start in cuts]
        if not self.system_years and workers.count > 1 and not workers.remote and tasks:
            # One lifetime here compiles the kernels once, for all workers to load.
            one = Block(
                ("first", 0), sample.lifetimes.rows(slice(1)), sample.priced.rows(slice(1)), np.zeros(1, int)
            )
            self._bench.run(Task(one, points[-1:], names, False))
        self.system_years += work
        wanted = workers.started or workers.stated or self.system_years >= WORTH_WORKERS_SYSTEM_YEARS
        here = not wanted or work < WORTH_SENDING_SYSTEM_YEARS
        found: list[list[Any]] = [[None] * len(blocks) for _ in points]
        if label:
            self.progress(label, 0, len(tasks))
        for done, (index, values) in enumerate(workers.map(Bench.run, self._bench, tasks, here=here), 1):
            block, start = cuts[index]
            for offset, value in enumerate(values):
                found[start + offset][block] = value
            if label:
                self.progress(label, done, len(tasks))
        if self.design.has_fixed_loans():
            whole = zip(map(self._bench.design, points), map(_joined, found), strict=True)
            return [dict(zip(names, _priced(*pair, sample, names), strict=True)) for pair in whole]
        order = np.concatenate(rows).argsort()
        return [
            dict(zip(names, np.concatenate(parts, axis=1).take(order, 1), strict=True)) for parts in found
        ]


class Scores:
    """Candidates on one sample, each run once. Of a metric whose tail is of no use only the mean is kept."""

    def __init__(self, evaluator: Evaluator, sample: Sample, metrics: Iterable[str]) -> None:
        self.evaluator, self.sample, self._metrics = evaluator, sample, list(metrics)
        self.known: dict[Point, Trials | None] = {}
        self._label, self._before, self._expected = "", 0, 0

    def stage(self, label: str, expected: int) -> None:
        """Show progress from here on, towards a guess of how many candidates it will take."""
        self._label, self._before, self._expected = label, len(self.known), expected
        self.evaluator.progress(label, 0, expected)

    def __call__(self, points: Sequence[Point]) -> list[Trials | None]:
        """None stands for a point that the design refuses."""
        new = [point for point in dict.fromkeys(points) if point not in self.known]
        valid = [point for point in new if self.evaluator.is_valid(point)]
        found = self.evaluator.run(self.sample, valid, self._metrics) if valid else []
        self.known |= dict.fromkeys(new)
        for point, trials in zip(valid, found, strict=True):
            self.known[point] = {
                n: v.copy() if n in CHANCES.values() else v.mean(keepdims=True) for n, v in trials.items()
            }
        if new and self._label:
            done = len(self.known) - self._before
            self.evaluator.progress(self._label, done, max(self._expected, done + done // 10 + 1))
        return [self.known[point] for point in points]
