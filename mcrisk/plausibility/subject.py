"""A design as the checks see it: at the values that its trials really use."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from mcrisk.design import paths
from mcrisk.keys import Table, Usual
from mcrisk.montecarlo.draws import from_normal, typed
from mcrisk.montecarlo.study import Study


class Value(NamedTuple):
    """A number that the design states or draws, and its usual range."""

    path: str
    table: Table
    value: float
    usual: Usual

    @property
    def name(self) -> str:
        return self.path.rpartition(".")[2]


def shown(value: float, digits: int = 6) -> str:
    """A number for a sentence."""
    return f"{float(f'{value:.{digits}g}'):,.15g}"


class Subject:
    """`design` has each uncertain input at its median, and sizes left to the optimiser at their largest."""

    def __init__(self, study: Study) -> None:
        self.stated = stated = study.design
        medians = {path: from_normal(spread, np.zeros(1))[0] for path, spread in stated.uncertainty.items()}
        self._unsized = {p: v.high for p, v in stated.optimise.variables.items() if not paths.get(stated, p)}
        self.design = paths.replace(stated, typed(stated, medians | self._unsized))
        self.year = study.weather.draw(
            paths.replace(stated, typed(stated, medians)), 0, 0, 1, once_a_trial=False
        )
        self.highest_load_kw = float(
            study.weather.load_levels_kw(self.design, stated.finance.years).max()
        )  # a year's mean
        self.tables = dict(_tables(self.design, ""))

    def values(self, *scales: str) -> Iterator[Value]:
        """Those whose usual range is on one of some scales. A default is never doubted."""
        for prefix, table in self.tables.items():
            for name, field in type(table).model_fields.items():
                usual, value = table.usual(name), getattr(table, name)
                is_number = isinstance(value, int | float | tuple) and value != field.default
                if usual and usual.scale in scales and is_number and prefix + name not in self._unsized:
                    yield Value(prefix + name, table, float(np.mean(value)), usual)

    def says(self, found: Value) -> str:
        """A key's value, as the subject of a sentence."""
        if found.path in self.stated.uncertainty:
            return f"{shown(found.value, 3)}, the median of its distribution,"
        is_list = isinstance(getattr(found.table, found.name), tuple)
        return f"a mean of {shown(found.value, 3)}" if is_list else shown(found.value)


def _tables(node: Any, prefix: str) -> Iterator[tuple[str, Table]]:
    if isinstance(node, Table):
        yield prefix, node
    for name, child in paths.children(node).items():
        yield from _tables(child, f"{prefix}{name}.")
