"""The box of variables: its points, their whole units, and the designs that they stand for."""

import math
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from mcrisk.design import Design, load_design, paths
from mcrisk.design.optimise import Variable
from mcrisk.errors import InputError, Problem
from mcrisk.montecarlo.draws import typed

Point = tuple[float, ...]  # a value for each variable, in its own unit

# Of a continuous variable's answer: finer than any objective can tell, and still readable.
DIGITS = 5


class Space:
    """Ranges, and steps of 0 for continuous variables. `whole` ones have no value between their steps."""

    def __init__(self, variables: dict[str, Variable], whole: Sequence[bool] | None = None) -> None:
        self.paths = list(variables)
        self.whole = np.array(whole or [False] * len(variables))
        self.low = np.array([v.low for v in variables.values()], float)
        self.step = np.array(
            [v.step or float(w) for v, w in zip(variables.values(), self.whole, strict=True)]
        )
        self.stepped = self.step > 0
        width = np.array([v.high for v in variables.values()]) - self.low
        self._unit = np.where(self.stepped, self.step, 1.0)
        self._units = np.floor(width / self._unit + 1e-9)
        top = [_digits(value, 12) for value in self.low + self._units * self.step]
        self.high = np.where(self.stepped, top, [v.high for v in variables.values()])
        self.width = self.high - self.low

    def __len__(self) -> int:
        return len(self.paths)

    def _decimals(self, index: int, value: float, digits: int) -> int:
        """Digits count from the range where that is small against the value."""
        size = max(min(abs(value), self.width[index]), 1e-6 * self.width[index])
        return digits - 1 - math.floor(math.log10(size))

    def snap(self, values: Sequence[float] | np.ndarray, digits: int = DIGITS) -> Point:
        """The nearest point that may be an answer."""
        above = np.asarray(values) - self.low
        on_step = self.low + np.clip(np.round(above / self._unit), 0, self._units) * self.step
        tidy = [round(value, self._decimals(index, value, digits)) for index, value in enumerate(values)]
        free = np.select(
            [above < 1e-7 * self.width, above > (1 - 1e-7) * self.width], [self.low, self.high], tidy
        )
        snapped = np.where(self.stepped, [_digits(value, 12) for value in on_step], free)
        return tuple((np.clip(snapped, self.low, self.high) + 0.0).tolist())

    def rounded(self, point: Point, index: int, digits: int) -> list[Point]:
        """A point with one variable rounded down and up, unless it has no more digits than that."""
        value, nearest = point[index], self.snap(point, digits)[index]
        if nearest == value:
            return [point]
        other = nearest + math.copysign(10.0 ** -self._decimals(index, value, digits), value - nearest)
        return [self.snap([*point[:index], own, *point[index + 1 :]]) for own in (nearest, other)]

    def from_unit(self, shares: np.ndarray) -> Point:
        """A point from shares of 0 to 1. Every step gets as much of that range, the end ones too."""
        return self.snap(self.low - self.step / 2 + shares * (self.width + self.step))

    def to_unit(self, point: Point) -> np.ndarray:
        """The reverse of `from_unit`."""
        return (np.array(point) - self.low + self.step / 2) / (self.width + self.step)

    def moved(self, point: Point, index: int, by: float) -> Point:
        """A point with one variable moved, by at least a step if it has any."""
        values = list(point)
        values[index] += math.copysign(max(abs(by), self.step[index]), by)
        return self.snap(values)

    def neighbours(self, point: Point, share: float) -> list[tuple[int, Point]]:
        """Each variable moved down and up by a share of its range, or by a step if that is more."""
        moves = product(range(len(self)), (-share, share))
        return [(i, near) for i, by in moves if (near := self.moved(point, i, by * self.width[i])) != point]

    def lattice(self, most: int) -> list[Point] | None:
        """Every point there is, if there are no more than `most`."""
        if not self.stepped.all() or math.prod(self._units + 1) > most:
            return None
        counts = product(*(range(int(units) + 1) for units in self._units))
        return [self.snap(self.low + np.array(count) * self.step) for count in counts]

    def scattered(self, count: int, rng: np.random.Generator) -> list[Point]:
        """Both corners and a Latin hypercube."""
        shares = (rng.random((count, len(self))).argsort(axis=0) + rng.random((count, len(self)))) / count
        return list(dict.fromkeys([self.snap(self.low), self.snap(self.high), *map(self.from_unit, shares)]))

    def named(self, point: Point) -> dict[str, float]:
        """A point by dotted path."""
        return dict(zip(self.paths, point, strict=True))

    def design(self, design: Design, point: Point) -> Design:
        """The checked design of a point."""
        return load_design(design, typed(design, self.named(point)))

    def written(self, design: Design) -> Point | None:
        """The design's own values, if it states them all."""
        values = [paths.get(design, path) for path in self.paths]
        return None if None in values else tuple(map(float, values))


def _digits(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def space_of(design: Design) -> Space:
    """The variables of a design. Ranges that the design cannot take are an InputError."""
    variables = design.optimise.variables
    if not variables:
        remedy = (
            'Add [optimise.variables] with a line such as "assets.pv.capacity_kw" = { low = 0, high = 900 }.'
        )
        raise InputError(Problem("optimise.variables", "names nothing to size", remedy, design.origin.label))
    whole = [paths.number_type(design, path) is int for path in variables]
    if problems := list(_range_problems(design, whole)):
        raise InputError(problems).in_file(design.origin.label)
    return Space(variables, whole)


def _range_problems(design: Design, whole: list[bool]) -> Iterator[Problem]:
    variables = design.optimise.variables
    unstated = {path: v.high for path, v in variables.items() if paths.get(design, path) is None}
    for (path, variable), is_whole in zip(variables.items(), whole, strict=True):
        where = f'optimise.variables."{path}"'
        if is_whole and any(value % 1 for value in (variable.low, variable.high, variable.step or 1)):
            yield Problem(where, "takes whole numbers", "Make low, high and step whole.")
            continue
        for end in ("low", "high"):
            try:
                load_design(design, typed(design, unstated | {path: getattr(variable, end)}))
            except InputError as error:
                # A clash with another variable rules out a corner of the box, not this end.
                for problem in error.problems:
                    if problem.where == path or problem.where not in variables:
                        if problem.where in (path, "assets") and _fits_a_corner(design, path, end):
                            continue
                        what = f"is a value that the design refuses ({problem.where}: {problem.what})"
                        yield Problem(f"{where}.{end}", what, problem.remedy)


def _fits_a_corner(design: Design, path: str, end: str) -> bool:
    variables = design.optimise.variables
    for corner in ("low", "high"):
        values = {p: getattr(v, end if p == path else corner) for p, v in variables.items()}
        try:
            load_design(design, typed(design, values))
        except InputError:
            continue
        return True
    return False
