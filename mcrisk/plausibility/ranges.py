"""Each key by itself: against its usual range, its own table, its distribution and the horizon."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mcrisk.design import Design, paths
from mcrisk.errors import Problem
from mcrisk.montecarlo.draws import from_normal
from mcrisk.plausibility.subject import Subject, Value, shown


def doubts(subject: Subject) -> Iterator[Problem]:
    for found in subject.values("plain"):
        low, high, _ = found.usual
        if not low <= found.value <= high:
            what = f"{subject.says(found)} is outside the usual {shown(low)} to {shown(high)}"
            yield Problem(found.path, what, _slip(found))
    for prefix, table in subject.tables.items():
        yield from (replace(doubt, where=prefix + doubt.where) for doubt in table.doubts())
    yield from _against_distributions(subject.stated)
    yield from _past_the_horizon(subject.stated)


def _slip(found: Value) -> str:
    (low, high, _), value = found.usual, found.value
    if (high == 1 or "loss" in found.name) and value and low <= 1 - value <= high:
        return f"If you meant the other part of the whole, write {shown(1 - value)}."
    if high <= 1 and low <= value / 100 <= high:
        return f"Rates and shares are fractions: for {shown(value)} %, write {shown(value / 100)}."
    return "Check its unit and its decimal point."


def _against_distributions(design: Design) -> Iterator[Problem]:
    for path, spread in design.uncertainty.items():
        if (value := paths.get(design, path)) is None or not paths.is_given(design, path):
            continue
        low, high = spread.ends() if spread.std is None else from_normal(spread, np.array([-3.0, 3.0]))
        # A bound may be stated, though no draw comes near it.
        if not (low <= value <= high or value in spread.bounds()):
            what = (
                f"{shown(value)} is not used: the trials draw it from {shown(low, 3)} to {shown(high, 3)}, "
                "as [uncertainty] says"
            )
            yield Problem(path, what, "If you edited one of the two, edit the other as well.")


def _past_the_horizon(design: Design) -> Iterator[Problem]:
    years = design.finance.years
    stated = {f"assets.{name}.last_year": asset.last_year for name, asset in design.assets.items()}
    stated |= {
        f"load.end_uses.{name}.saving_years": u.saving_years for name, u in design.load.end_uses.items()
    }
    for table in {design.rules_table(case) for case in design.cases()}:
        stated |= {f"{table}.changes.{n}.year": c.year for n, c in getattr(design, table).changes.items()}
    for path, year in stated.items():
        if year and year > years and path not in design.uncertainty:
            what = f"{year:g} is past the horizon of {years} years, so it is never reached"
            yield Problem(path, what, "Count years from 1, not by the calendar.")
