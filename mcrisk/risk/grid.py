"""The values that a sweep visits, read from its arguments and checked before anything is simulated."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import TypeVar

import numpy as np

from mcrisk.design import Case, Design, load_design, paths, per_kwh
from mcrisk.design.effects import cases_changed, is_fuel_price, needs_refit, needs_simulation
from mcrisk.errors import InputError, Problem
from mcrisk.montecarlo.draws import Draws, draw, typed
from mcrisk.montecarlo.sobol import Sobol
from mcrisk.montecarlo.study import Study, prepare

PRICE, BASELINE_PRICE = "finance.price_per_mwh", "finance.baseline_price_per_mwh"
INTEREST = "finance.interest_rate"
MAX_POINTS = 10_000
MAX_POINT_TRIALS = 250_000_000  # each keeps its NPV: 2 GB

_REFUSED = {
    "format": "Name a number of the system or its money.",
    "simulation": "All values are run on the same draws: use --trials and --seed.",
    "optimise": "A sweep runs the design as it is sized.",
    "plan": "A sweep runs the design as it is sized.",
}

Made = TypeVar("Made")
Values = str | Iterable[float]
Point = tuple[float, ...]  # a value for each axis


@dataclass(frozen=True)
class Axis:
    """One swept path."""

    path: str
    values: tuple[float, ...]  # rising
    cases: tuple[Case, ...]  # those that are simulated again for each value
    whole: bool

    @property
    def redraws(self) -> bool:
        """Whether it changes what is drawn once a trial."""
        return self.path.startswith(("uncertainty.", "correlations.")) or self.path == "finance.years"

    refits: bool  # whether it can change how files are read or fitted


def held_baseline(design: Design) -> dict[str, float]:
    """The baseline's tariff while the project's is tried at other values: the file's, unless drawn itself."""
    if "baseline" not in design.cases() or BASELINE_PRICE in design.uncertainty:
        return {}
    return {BASELINE_PRICE: design.finance.tariff_per_mwh("baseline")}


def parse_values(path: str, values: Values) -> list[float]:
    """`LOW:HIGH:COUNT`, a list with commas, or numbers; rising and each once."""

    def refuse(what: str) -> InputError:
        remedy = "Write LOW:HIGH:COUNT, such as 100:200:11, or a list, such as 0.02,0.05."
        return InputError(Problem(path, what, remedy))

    try:
        if isinstance(values, str) and ":" in values:
            first, last, steps = values.split(":")
            low, high, count = float(first), float(last), int(steps)
            numbers = [low, high]
        else:
            count, numbers = (
                None,
                [float(v) for v in (values.split(",") if isinstance(values, str) else values)],
            )
    except (ValueError, TypeError):
        raise refuse(f"{values!r} gives no values") from None
    if not numbers or not all(map(math.isfinite, numbers)):
        raise refuse(f"{values!r} gives no finite values")
    if count is not None:
        if not (1 if low == high else 2) <= count <= MAX_POINTS:
            raise refuse(f"the count, {count}, is not between 2 and {MAX_POINTS:,}")
        # Rounded, so that the table says 0.03 and not 0.030000000000000002.
        digits = 13 - math.ceil(math.log10(max(abs(low), abs(high)) or 1))
        numbers = [round(value, digits) + 0.0 for value in np.linspace(low, high, count).tolist()]
    return sorted(set(numbers))


def _read(design: Design, asked: Sequence[tuple[str, Values]]) -> dict[str, list[float]]:
    if not 1 <= len(asked) <= 2:
        remedy = "Give one or two of --vary PATH=LOW:HIGH:COUNT, --price and --interest."
        what = f"{len(asked)} paths cannot be swept" if asked else "nothing is named to sweep"
        raise InputError(Problem("--vary", what, remedy))
    found: dict[str, list[float]] = {}
    problems: list[Problem] = []
    for written, values in asked:
        steps = paths.split(per_kwh.renamed(written.strip()))
        path = ".".join(steps)
        try:
            paths.number_type(design, path)
            if steps[0] in _REFUSED:
                raise InputError(Problem(path, "cannot be swept", _REFUSED[steps[0]]))
            if path in found:
                raise InputError(Problem(path, "is swept twice", "Give it once."))
            stated = (per_kwh.setting(written.strip(), value)[1] for value in parse_values(path, values))
            found[path] = [typed(design, {path: value})[path] for value in stated]
        except InputError as error:
            problems += error.problems
    for path in found:
        if path.startswith("uncertainty.") and (held := paths.split(path)[1]) in found:
            problems.append(Problem(path, f"has no effect while {held} is swept", "Sweep one of the two."))
    points = math.prod(map(len, found.values()))
    if points > MAX_POINTS or points * design.simulation.trials > MAX_POINT_TRIALS:
        what = f"{points:,} points of {design.simulation.trials:,} trials are too many"
        problems.append(Problem("--vary", what, "Lower the counts, or the trials."))
    if problems:
        raise InputError(problems)
    return found


class Grid:
    """Every point of a sweep, checked. `hold_baseline` keeps today's tariff where the project's moves."""

    def __init__(self, study: Study, asked: Sequence[tuple[str, Values]], hold_baseline: bool) -> None:
        self.design = design = study.design
        values = _read(design, asked)
        self.paths, self.points = list(values), list(product(*values.values()))
        self.held: dict[str, float] = {}
        finance = design.finance
        if hold_baseline and BASELINE_PRICE not in values:
            self.held |= held_baseline(design)
        self.lacks_debt = not (
            design.loans or finance.debt_share or "finance.debt_share" in (*values, *design.uncertainty)
        )
        if INTEREST in values and self.lacks_debt:
            self.held["finance.debt_share"] = 0.0
        self.designs = self._checked()
        corners = list(dict.fromkeys(product(*((v[0], v[-1]) for v in values.values()))))
        self.axes = [self._axis(path, v, [self.designs[c] for c in corners]) for path, v in values.items()]
        self._draws: tuple[Point, Draws] | None = None
        self._studies: dict[Point, Study] = {} if any(axis.refits for axis in self.axes) else {(): study}
        redrawn = {self.part(point, "redraws"): point for point in self.points}
        self.corners, self._own = corners, study
        # Until a pilot has said how many trials share a lifetime.
        self.sobol = Sobol.of(self.designs[corners[0]], [self.designs[corner] for corner in corners])
        for point in dict.fromkeys([*corners, *redrawn.values()]):
            self._at(point, partial(draw, sobol=self.sobol))
        for point in self.points:
            if (part := self.part(point, "refits")) not in self._studies:
                self._studies[part] = self._at(point, prepare)

    def _axis(self, path: str, values: list[float], corners: list[Design]) -> Axis:
        # What needs a simulation can depend on the other path, and a fuel price on the design's own.
        designs = [self._as_committed(design, [path]) for design in corners]
        physical = any(needs_simulation(design, path, values[0]) for design in designs)
        cases = cases_changed(corners[0], path) if physical else ()
        is_whole = paths.number_type(self.design, path) is int
        return Axis(path, tuple(values), cases, is_whole, needs_refit(corners[0], path))

    def _as_committed(self, design: Design, repriced: Iterable[str]) -> Design:
        return paths.replace(
            design, {p: paths.get(self.design, p) for p in repriced if is_fuel_price(design, p)}
        )

    def load(self, point: Point) -> Design:
        """The design at any point, exactly as --set gives it."""
        # Holding an input drops its correlations, which renumbers the others: so these come first.
        swept = sorted(
            zip(self.paths, point, strict=True), key=lambda s: not s[0].startswith("correlations.")
        )
        return load_design(self.design, self.held | dict(swept))

    def label(self, point: Point) -> str:
        """A point in words."""
        return " and ".join(f"{path} = {value:g}" for path, value in zip(self.paths, point, strict=True))

    def _located(self, point: Point, error: InputError) -> Iterator[Problem]:
        for p in error.problems:
            yield Problem(p.where, f"{p.what.rstrip('.')} (at {self.label(point)})", p.remedy, p.file)

    def _at(self, point: Point, make: Callable[[Design], Made]) -> Made:
        try:
            return make(self.designs[point])
        except InputError as error:
            raise InputError(self._located(point, error)) from None

    def _checked(self) -> dict[Point, Design]:
        designs, problems = dict[Point, Design](), dict[tuple[str, str], Problem]()
        # Only the horizon limits another number of [finance], so each value is checked once, not each pair.
        apart = all(path.startswith("finance.") and path != "finance.years" for path in self.paths)
        first = self.points[0]
        for point in self.points:
            if apart and (edge := (point[0], first[-1])) in designs and (first[0], point[-1]) in designs:
                designs[point] = paths.replace(designs[edge], {self.paths[-1]: point[-1]})
                continue
            try:
                designs[point] = self.load(point)
            except InputError as error:
                for problem in self._located(point, error):
                    problems.setdefault((problem.where, problem.remedy), problem)
        if problems:
            raise InputError(problems.values())
        return designs

    def part(self, point: Point, feature: str) -> Point:
        """A point's values on the axes that have a feature."""
        return tuple(v for v, axis in zip(point, self.axes, strict=True) if getattr(axis, feature))

    def draws(self, point: Point, design: Design) -> Draws:
        """The trials of a point, whose design is given."""
        if self._draws is None or self._draws[0] != self.part(point, "redraws"):
            self._draws = self.part(point, "redraws"), draw(design, sobol=self.sobol)
        return self._draws[1]

    def study(self, point: Point) -> Study:
        """What a point is simulated from. A repriced fuel price is the file's own here."""
        repriced = [axis.path for axis in self.axes if not axis.cases]
        return self._studies[self.part(point, "refits")].of(self._as_committed(self.designs[point], repriced))

    def piloted(self) -> list[Study]:
        """What the sampling must suit: the design as it runs, and the ends of what is simulated again."""
        ends = {self.part(corner, "cases"): corner for corner in self.corners}
        if any(path in self.design.uncertainty for path in self.paths):
            return list(map(self.study, ends.values()))
        return [self._own, *(self.study(end) for moved, end in ends.items() if moved)]

    def warnings(self) -> list[str]:
        """Those of the files and fits, at all points."""
        return [warning for study in self._studies.values() for warning in study.weather.warnings]
