"""Synthetic years against the record: the page of `synth`, and a section of a run's."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import Any

from mcrisk.reporting import words
from mcrisk.reporting.charts.operation import against_record
from mcrisk.reporting.digits import NONE, counted, number
from mcrisk.reporting.document import Block, Chart, Lead, Section, Table
from mcrisk.results import Saved

Card = Mapping[str, Mapping[str, Any]]
_CURVES = {
    "distribution": ("distribution", "How often each value occurs."),
    "monthly_means": ("monthly means", "The course of the seasons."),
    "daily_cycle": ("daily cycle", "The mean of each hour of the day."),
    "autocorrelation": ("persistence", "How closely an hour resembles a later one."),
    "hourly_changes": ("hourly changes", "How large the steps from hour to hour are."),
    "annual_means": ("wet and dry years", "How often a year's mean is exceeded."),
}


def _name(series: str) -> str:
    return words.capital(words.spaced(series))


def _has_record(entry: Mapping[str, Any]) -> bool:
    return any(row["record"] is not None for row in entry["rows"])


def _judged(entry: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    return [row for row in entry["rows"] if row["ok"] is not None]


def _overview(card: Card) -> Table:
    rows = []
    for series, entry in card.items():
        judged, mean = _judged(entry), entry["rows"][0]
        missed = [row["statistic"] for row in judged if not row["ok"]]
        if missed:
            fit = f"Misses the record in: {'; '.join(missed)}"
        elif judged:
            fit = f"Within tolerance in {len(judged)} of {counted(len(judged), 'check')}"
        else:
            fit = "Not judged" if _has_record(entry) else "No record to compare with"
        rows.append([_name(series), entry["model"], fit, f"{number(mean['synthetic'])} {mean['unit']}"])
    return Table("The series", ["Series", "Model", "Against the record", "Mean"], rows, words=3)


def _statistics(series: str, entry: Mapping[str, Any], folded: bool) -> Table:
    rows, verdicts = [], {True: "within", False: "MISSED", None: NONE}
    for row in entry["rows"]:
        name = words.capital(row["statistic"]) + (f" ({row['unit']})" if row["unit"] else "")
        rows.append(
            [name, *(number(row[k]) for k in ("synthetic", "record", "tolerance")), verdicts[row["ok"]]]
        )
    head, shown = (
        ["Statistic", "Synthetic", "Recorded", "Tolerance", "Verdict"],
        5 if _has_record(entry) else 2,
    )
    rows = [row[:shown] for row in rows]
    return Table(f"{_name(series)}: statistics", head[:shown], rows, folded=folded, half=not folded)


def _charts(series: str, entry: Mapping[str, Any], names: Iterable[str]) -> Iterator[Chart]:
    for name in (name for name in names if name in entry["curves"]):
        title, caption = _CURVES[name]
        draw = partial(against_record, curve=entry["curves"][name])
        yield Chart(f"{series}-{name}".replace("_", "-"), f"{_name(series)}: {title}", caption, draw)


def in_brief(card: Card) -> Section:
    """For a run: the curves of those series that are drawn from a record."""
    blocks: list[Block] = [_overview(card)]
    for series, entry in card.items():
        if _judged(entry) and entry["model"] not in ("measured", "tmy"):
            blocks += _charts(series, entry, ("distribution", "autocorrelation"))
    blocks += (_statistics(series, entry, folded=True) for series, entry in card.items())
    return Section("Weather and load", blocks)


def lead(result: Saved) -> Lead:
    card = result.summary["scorecard"]
    judged = [row["ok"] for entry in card.values() for row in _judged(entry)]
    checks = counted(len(judged), "check")
    if not judged:
        verdict = "There is no record to judge the synthetic years against."
    elif all(judged):
        verdict = f"The synthetic years match the record in {len(judged)} of {checks}."
    else:
        verdict = f"The synthetic years miss the record in {judged.count(False)} of {checks}."
    checked = [_statistics(series, entry, folded=False) for series, entry in card.items() if _judged(entry)]
    return Lead(verdict, tables=[_overview(card)], printed=checked)


def sections(result: Saved) -> Iterator[Section]:
    for series, entry in result.summary["scorecard"].items():
        yield Section(
            _name(series), [_statistics(series, entry, folded=False), *_charts(series, entry, _CURVES)]
        )
