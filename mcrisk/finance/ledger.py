"""The seam between physics and money: what happened in each trial and year.

Money appears only where it cannot be parted from the hours: the fuel of a cost curve, and trade at hourly
prices. docs/results.md says what each column means.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

SYSTEM_COLUMNS = frozenset({
    "load_kwh", "unserved_kwh", "unserved_hours", "curtailed_kwh", "dumped_kwh", "fossil_kwh",
    "deferral_loss_kwh", "reserve_short_hours", "commitment_fell_back", "interruptions",
    "savable_unserved_kwh", "savable_dumped_kwh", "critical_unserved_kwh", "critical_unserved_hours",
})  # fmt: skip
# Named `asset.column`. One unit of a `count` has `asset.hours.1`.
ASSET_COLUMNS = frozenset({
    "kwh", "curtailed_kwh", "fuel", "hours", "starts", "cold_starts", "charge_kwh", "cycles", "drawn_kwh",
    "spilt_kwh", "delivered_kg", "missed_kg", "export_kwh", "import_cost", "export_revenue",
    "monthly_peaks_kw", "breakdowns", "arrives", "out_share", "lost_share",
})  # fmt: skip
# These are named alike, and no two share a word, so that an asset, an end use and an event may share a name.
END_USE_COLUMNS = frozenset({"demand_kwh", "shed_kwh"})
EVENT_COLUMNS = frozenset({
    "occurrences", "in_force", "ends", "watched", "shortfalls", "carried_h",
    "critical_shortfalls", "critical_carried_h",
})  # fmt: skip
NAMED_COLUMNS = ASSET_COLUMNS | END_USE_COLUMNS | EVENT_COLUMNS


def _require_declared(name: str) -> None:
    _, dot, column = name.partition(".")
    if not (
        column.rstrip("0123456789").removesuffix(".") in NAMED_COLUMNS if dot else name in SYSTEM_COLUMNS
    ):
        raise KeyError(f"{name} is not a column of the ledger")


@dataclass
class Ledger:
    """One case's columns, each (trials, years). A declared column that is absent is all zeros."""

    trials: int
    years: int
    columns: dict[str, np.ndarray] = field(default_factory=dict)
    row_of_trial: np.ndarray | None = None  # where trials share the rows of `columns`

    def __getitem__(self, name: str) -> np.ndarray:
        _require_declared(name)
        if name not in self.columns:
            return np.zeros((1, self.years))
        return self.columns[name] if self.row_of_trial is None else self.columns[name][self.row_of_trial]

    def shared(self, row_of_trial: np.ndarray) -> "Ledger":
        """That of trials which each have one of these rows. Nothing is copied."""
        if self.row_of_trial is None and np.array_equal(row_of_trial, np.arange(self.trials)):
            return self
        rows = row_of_trial if self.row_of_trial is None else self.row_of_trial[row_of_trial]
        return Ledger(len(rows), self.years, self.columns, rows)

    def of(self, assets: Iterable[str], column: str) -> np.ndarray:
        """The sum of one column over some assets."""
        return sum((self[f"{name}.{column}"] for name in assets), np.zeros((1, self.years)))

    def by_unit(self, name: str, column: str) -> list[np.ndarray]:
        """A column of each unit of a `count`, kept as `asset.column.1`, …; else the asset's own."""
        units = [self[key] for key in sorted(self.columns) if key.startswith(f"{name}.{column}.")]
        return units or [self[f"{name}.{column}"]]

    def rows(self, rows: slice | np.ndarray) -> "Ledger":
        """Some of the trials, each with a row of its own."""
        count = len(np.arange(self.trials)[rows])
        rows = rows if self.row_of_trial is None else self.row_of_trial[rows]
        return Ledger(count, self.years, {name: values[rows] for name, values in self.columns.items()})

    def without(self, event: str, *columns: str) -> "Ledger":
        """With some columns of an event at zero."""
        gone = tuple(f"{event}.{column}." for column in columns)
        return replace(self, columns={n: v for n, v in self.columns.items() if not n.startswith(gone)})

    def mixed(self, other: "Ledger", share: np.ndarray) -> "Ledger":
        """With a share of each year taken from another ledger."""
        names = dict.fromkeys([*self.columns, *other.columns])
        return Ledger(self.trials, self.years, {n: (1 - share) * self[n] + share * other[n] for n in names})

    def write(self, row: int | slice, columns: Mapping[str, np.ndarray]) -> None:
        """Fill in one trial or a run of them."""
        for name, values in columns.items():
            if name not in self.columns:
                _require_declared(name)
                if not values.any():
                    continue
                self.columns[name] = np.zeros((self.trials, self.years), values.dtype)
            self.columns[name][row] = values


Ledgers = dict[str, Ledger]  # by case


def to_arrays(ledgers: Ledgers) -> dict[str, np.ndarray]:
    """Ledgers as the arrays of one file, named `case/column`."""
    return {f"{case}/{name}": of[name] for case, of in ledgers.items() for name in sorted(of.columns)}


def from_arrays(arrays: Mapping[str, np.ndarray]) -> Ledgers:
    """The reverse of `to_arrays`."""
    ledgers: Ledgers = {}
    for key, values in arrays.items():
        case, _, name = key.partition("/")
        ledgers.setdefault(case, Ledger(*values.shape)).columns[name] = values
    return ledgers
