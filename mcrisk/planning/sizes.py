"""The sizes that the program chooses, and what owning them costs."""

import math
from operator import attrgetter
from typing import Any

import numpy as np

from mcrisk.design import Design, load_design, paths
from mcrisk.design.optimise import Variable
from mcrisk.montecarlo.draws import typed
from mcrisk.parts import Generator, Plant
from mcrisk.planning import pricing
from mcrisk.planning.linear import Linear, Program, add, linear
from mcrisk.planning.pricing import Measures

# A cost that is no straight line is drawn as this many pieces.
PIECES = 24
_CONVERTER = "converter.capacity_kw"


def planned(design: Design) -> Plant:
    """The project's plant, without the assets that may never come."""
    assets = {name: asset for name, asset in design.case("project").items() if not asset.is_conditional}
    return Plant(assets, is_sized=False)


def why_held(design: Design, path: str) -> str | None:
    """Why the program cannot choose a variable of [optimise], if it cannot."""
    table, *rest = paths.split(path)
    if table != "assets" or ".".join(rest[1:]) not in (*design.assets[rest[0]].size_keys, _CONVERTER):
        return "the program chooses only sizes"
    if design.assets[rest[0]].status == "retired":
        return "a retired asset is no part of the project"
    if design.assets[rest[0]].is_conditional:
        return "the plan leaves out an asset that may never come"
    if rest[1] == "capacity_kw" and f"assets.{rest[0]}.count" in design.optimise.variables:
        return "the program cannot choose both the number of units and their size"
    return None


class Sizes:
    """`chosen` has an expression for each variable that the program can choose."""

    def __init__(self, design: Design, program: Program) -> None:
        self._design, self._program = design, program
        self._ranges = {p: v for p, v in design.optimise.variables.items() if not why_held(design, p)}
        self.chosen = {path: self._variable(path, range_) for path, range_ in self._ranges.items()}
        self.curved: list[str] = []
        self.sized(program.low)  # refuses a range that the schema does not allow, before the work
        self.largest = self.sized(program.high)

    def _variable(self, path: str, range_: Variable) -> Linear:
        step = range_.step or (1.0 if paths.number_type(self._design, path) is int else None)
        if step is None:
            return self._program.variables(1, range_.high, low=range_.low)
        most = math.floor((range_.high - range_.low) / step + 1e-9)
        return range_.low + step * self._program.variables(1, most, whole=True)

    def _own(self, name: str) -> dict[str, Linear]:
        return {path: size for path, size in self.chosen.items() if paths.split(path)[1] == name}

    def terms(self, name: str, field: str) -> np.ndarray:
        """A field of an asset's part with its chosen sizes at 0, and then what one unit of each adds."""
        nothing = dict.fromkeys(self._own(name), 0)
        probes = (paths.replace(self._design, nothing | one) for one in ({}, *({p: 1} for p in nothing)))
        base, *others = (attrgetter(field)(design.assets[name].part()) for design in probes)
        return np.array([base, *(other - base for other in others)], float)

    def of(self, name: str, field: str) -> Linear:
        """That field, whether it follows from chosen or from stated sizes."""
        base, *slopes = self.terms(name, field)
        return add(
            [base, *(size * slope for size, slope in zip(self._own(name).values(), slopes, strict=True))]
        )

    def values(self, x: np.ndarray) -> dict[str, float]:
        """The chosen sizes of a solution, without the solver's last digits."""
        count = len(self.chosen)  # they are the program's first variables
        x = np.where(self._program.whole[:count], x[:count].round(), x[:count])
        found = {path: float(f"{round(size.at(x)[0], 7) + 0.0:.10g}") for path, size in self.chosen.items()}
        return typed(self._design, found)

    def sized(self, x: np.ndarray) -> Design:
        """The design with a solution's sizes."""
        return load_design(self._design, self.values(x))

    def measures(self) -> Measures:
        """Purchases, replacements, salvage value, fixed O&M and the tax on them, as expressions."""
        design, program = pricing.linear_finance(self.largest), self._program
        names = dict.fromkeys(paths.split(path)[1] for path in self.chosen)
        # Costs that do not depend on the size are taken out, and paid by a yes-or-no variable.
        smooth = paths.replace(design, {f"assets.{name}.capex_fixed": 0.0 for name in names})
        at_largest = np.array(pricing.of_sizes(smooth, {}))[:, 0]
        parts: list[Any] = [at_largest]
        for name in names:
            own, asset = self._own(name), design.assets[name]
            if asset.priced_by_largest:
                limits = {
                    f"assets.{name}.{key}": linear(getattr(asset, key)) for key in asset.size_keys
                } | own
                rating = program.variables(1, max(program.span(size)[1][0] for size in limits.values()))
                for size in limits.values():
                    program.at_most(size, rating)
                parts.append(self._from_largest(smooth, list(limits), rating))
            else:
                parts += [self._from_largest(smooth, [path], size) for path, size in own.items()]
            if fixed := asset.capex_fixed:
                paid = np.array(pricing.of_sizes(smooth, {f"assets.{name}.capex_fixed": fixed}))[:, 0]
                built = self._built(name, own)
                parts.append([built * each for each in paid - at_largest])
        return Measures(*map(add, zip(*parts, strict=True)))

    def _from_largest(self, design: Design, moved: list[str], size: Linear) -> list[Linear]:
        """Each measure at a size, less that at its largest."""
        program = self._program
        (low,), (high,) = program.span(size)
        if low == high:
            return [linear(0.0)] * len(Measures._fields)
        points = self._points(design, moved[0], size, low, high)
        found = np.array(pricing.of_sizes(design, dict.fromkeys(moved, points)))
        rounding = 1e-12 * abs(found).max()
        found -= found[:, -1:]
        slopes = found[:, 0] / (low - high)
        if np.allclose(
            found, np.outer(slopes, points - high), rtol=0, atol=1e-9 * abs(found).max() + rounding
        ):
            return [(size - high) * slope for slope in slopes]
        # The cost of a kW falls with size, so a piece may be entered only once the one before is full.
        self.curved.append(moved[0])
        filled = [program.variables(1, 1.0)]
        for _ in points[2:]:
            filled.append(program.variables(1, program.variables(1, filled[-1], whole=True)))
        program.equal(size, low + add(f * width for f, width in zip(filled, np.diff(points), strict=True)))
        return [row[0] + add(f * rise for f, rise in zip(filled, np.diff(row), strict=True)) for row in found]

    def _points(self, design: Design, path: str, size: Linear, low: float, high: float) -> np.ndarray:
        """Every size on offer, if they are few; else sizes that are closer where the cost bends most."""
        column = size.columns[0]
        if self._program.whole[column] and (steps := int(self._program.high[column])) <= 2 * PIECES:
            return np.linspace(low, high, steps + 1)
        asset = design.assets[paths.split(path)[1]]
        bend = (isinstance(asset, Generator) and asset.capex_reference_kw) or high
        per_unit = high / (asset.priced_sizes()[0].size or high)  # a genset's reference is of all its units
        return np.unique([low, *np.geomspace(np.clip(bend * per_unit, low, high), high, PIECES)])

    def _built(self, name: str, own: dict[str, Linear]) -> Linear:
        """1 if the asset has any size at all."""
        program = self._program
        if any(size.size for size in self.sized(program.low).assets[name].priced_sizes()):
            return linear(1.0)
        built = program.variables(1, 1.0, whole=True)
        for path, size in own.items():
            if ".converter." not in path:
                program.at_most(size, built * program.span(size)[1])
        return built
