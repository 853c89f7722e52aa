"""The scorecard of a design's models, and the warnings that come of it."""

from collections.abc import Iterable, Iterator
from typing import Any

from mcrisk.resources.reading import on_rows_of
from mcrisk.resources.source import Source, Trial
from synth import curves, score
from synth.scorecard import score_lag

# The name of each series on the scorecard, and its kind.
_SHOWN = {
    "load": ("load", "load"),
    "wind": ("wind", "wind"),
    "ghi": ("solar", "sun"),
    "temperature": ("temperature", "temperature"),
    "wave_height": ("waves", "wave_height"),
    "wave_period": ("wave_period", "wave_period"),
    "tide": ("tide", "tide"),
    "river": ("river", "river"),
}
_OWNERS = {"temperature": "solar", "wave_period": "waves"}


def scorecard(sources: dict[str, Source], trial: Trial, *, brief: bool = False) -> dict[str, Any]:
    """For each drawn series: its model, its rows, whether all are within tolerance, and its curves.

    `brief` leaves out the curves, and the series that cannot fail.
    """
    records = {name: record for source in sources.values() for name, record in source.records.items()}
    card = {}
    for name, (shown, kind) in _SHOWN.items():
        if (drawn := trial.series.get(name)) is None:
            continue
        source, record = sources[_OWNERS.get(shown, shown)], records.get(name)
        if brief and (record is None or source.model == "measured" or kind == "temperature"):
            continue
        known = trial.replay.years.get(name, None if record is None else record.values)
        rows = score(kind, drawn, known)
        if name == "wave_height" and "wind" in trial.series:
            wind = records.get("wind")
            together = on_rows_of(wind, wind.values, record) if wind and record else None
            pair = (together, record.values) if record and together is not None else None
            if pair or not brief:
                rows += score_lag((trial.series["wind"], drawn), pair)
        if source.model == "tmy":  # one repeated year is not meant to vary
            rows = [row | {"tolerance": None, "ok": None} if row["unit"] == "%" else row for row in rows]
        card[shown] = {"model": source.model, "ok": all(row["ok"] is not False for row in rows), "rows": rows}
        if not brief:
            card[shown]["curves"] = curves(kind, drawn, known)
    return card


def poor_fits(card: dict[str, Any], overridden: Iterable[str]) -> Iterator[str]:
    """A warning for each series that misses its record. A spread that the design states is no miss."""
    for name, entry in card.items():
        rows = [r for r in entry["rows"] if r["ok"] is False]
        if name in overridden:  # a river's spread moves all its figures
            rows = [r for r in rows if r["unit"] != "%" and name != "river"]
        if rows:
            misses = "; ".join(
                f"{row['statistic']} {row['synthetic']:.3g} against {row['record']:.3g} {row['unit']}".strip()
                for row in rows
            )
            better = "measured" if entry["model"] == "fitted" else "fitted"
            yield (
                f'{name}: the "{entry["model"]}" model fits the record poorly: {misses}. '
                f'See `mcrisk synth`, and compare a run with model = "{better}".'
            )
