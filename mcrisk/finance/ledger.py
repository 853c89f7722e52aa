"""The seam between physics and money: what happened in each trial and year, with no price on it.

The system's columns are load_kwh, unserved_kwh, unserved_hours, curtailed_kwh, dumped_kwh and fossil_kwh.
An asset's are named `asset.column`; `kwh` is what it delivered. docs/results.md lists the others.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np


@dataclass
class Ledger:
    """One case's columns, each (trials, years). A column that is absent is all zeros."""

    trials: int
    years: int
    columns: dict[str, np.ndarray] = field(default_factory=dict)

    def __getitem__(self, name: str) -> np.ndarray:
        found = self.columns.get(name)
        return np.zeros((1, self.years)) if found is None else found

    def of(self, assets: Iterable[str], column: str) -> np.ndarray:
        """The sum of one column over some assets."""
        return sum((self[f"{name}.{column}"] for name in assets), np.zeros((1, self.years)))

    def by_unit(self, name: str, column: str) -> list[np.ndarray]:
        """A column of each unit of a `count`, kept as `asset.column.1`, …; else the asset's own."""
        units = [
            values for key, values in sorted(self.columns.items()) if key.startswith(f"{name}.{column}.")
        ]
        return units or [self[f"{name}.{column}"]]

    def rows(self, rows: slice | np.ndarray) -> "Ledger":
        """Some of the trials."""
        count = len(np.arange(self.trials)[rows])
        return Ledger(count, self.years, {name: values[rows] for name, values in self.columns.items()})

    def write(self, row: int | slice, columns: Mapping[str, np.ndarray]) -> None:
        """Fill in one trial or a run of them."""
        for name, values in columns.items():
            if name not in self.columns:
                if not values.any():
                    continue
                self.columns[name] = np.zeros((self.trials, self.years), values.dtype)
            self.columns[name][row] = values


Ledgers = dict[str, Ledger]  # by case


def to_arrays(ledgers: Ledgers) -> dict[str, np.ndarray]:
    """Ledgers as the arrays of one file, named `case/column`."""
    return {
        f"{case}/{name}": ledger.columns[name]
        for case, ledger in ledgers.items()
        for name in sorted(ledger.columns)
    }


def from_arrays(arrays: Mapping[str, np.ndarray]) -> Ledgers:
    """The reverse of `to_arrays`."""
    ledgers: Ledgers = {}
    for key, values in arrays.items():
        case, _, name = key.partition("/")
        ledgers.setdefault(case, Ledger(*values.shape)).columns[name] = values
    return ledgers
