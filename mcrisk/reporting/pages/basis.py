"""What a result rests on: assumptions, input files, repairs, models, seed and versions."""

from collections.abc import Iterator, Mapping
from typing import Any

from mcrisk.reporting import words
from mcrisk.reporting.digits import number, stated
from mcrisk.reporting.document import Block, Keys, Section, Table

Summary = Mapping[str, Any]
_SOBOL = (
    "Scrambled Sobol points in {replicates} independent replicates, from which the errors come. "
    "simulation.trials_per_lifetime is {trials_per_lifetime}."
)
_WHOLE = ("uncertainty", "optimise.variables")  # tables whose entries read best on one line


def flat(values: Mapping[str, Any], given: Any = None, prefix: str = "") -> Iterator[tuple[str, Any, bool]]:
    """Each key's path, its value, and whether `given` has it."""
    for key, value in values.items():
        is_given = isinstance(given, Mapping) and key in given
        if isinstance(value, Mapping) and prefix[:-1] not in _WHOLE:
            yield from flat(value, given[key] if is_given else None, f"{prefix}{key}.")
        elif value != []:
            yield f"{prefix}{key}", value, is_given


def assumptions(summary: Summary) -> list[tuple[str, Any, bool]]:
    """Each key's path, its value, and whether the design states it."""
    return list(flat(summary["assumptions"], summary["design"]))


def series_name(record: Summary) -> str:
    key, quantity = record["key"], record["quantity"]
    return key if quantity == key else f"{key}: {words.spaced(quantity)}"


def records(inputs: list[Summary]) -> Table:
    """The series that were read from files."""

    def row(record: Summary) -> list[str]:
        total = record["annual_total"]
        return [
            series_name(record),
            ", ".join([*record["files"], *(str(record[k]) for k in ("format", "column") if record.get(k))]),
            ", ".join(str(record[k]) for k in ("span", "step", "zone", "file_unit") if record.get(k)),
            f"{number(record['mean'])} {record['unit']}",
            f"{number(record['min'])} to {number(record['max'])}",
            f"{number(total)} {record['annual_total_unit']}" if total else "",
        ]

    rows = list(map(row, inputs))
    return Table("Input files", ["Series", "From", "Read as", "Mean", "Range", "A year"], rows, words=3)


def repairs(inputs: list[Summary]) -> list[str]:
    return list(dict.fromkeys(f"{record['key']}: {text}" for record in inputs for text in record["repairs"]))


def models(found: Summary) -> Table:
    """The models of load and weather, with what was fitted."""

    def text(value: Any) -> str:
        return number(value) if isinstance(value, float) else str(value)

    def facts(model: Summary) -> str:
        return ", ".join(f"{k} = {text(v)}" for k, v in model.items() if k != "model" and v not in (None, []))

    rows = [[name, model.get("model", ""), facts(model)] for name, model in found.items()]
    return Table("Models", ["Series", "Model", "Parameters"], rows, words=3)


def uncertain(design: Summary) -> Table:
    """What is drawn once a trial, and the prices that move by chance."""
    drawn = dict(design.get("uncertainty", {}))
    drawn |= {
        f"price_paths.{n}": p for n, p in design.get("price_paths", {}).items() if p["model"] != "table"
    }
    rows = []
    for path, keys in drawn.items():
        parameters = {key: value for key, value in keys.items() if key not in ("dist", "model")}
        rows.append([path, keys.get("dist") or keys["model"], stated(parameters)])
    return Table("Uncertain inputs", ["Key", "Distribution", "Parameters"], rows, words=3)


def provenance(summary: Summary) -> list[list[str]]:
    """What it takes to repeat the result."""
    return [
        ["Seed", str(summary["seed"])],
        *([["Sampling", _SOBOL.format_map(summary)]] if "replicates" in summary else []),
        *([f"Unit commitment, {case}", method] for case, method in summary.get("commitment", {}).items()),
        ["Versions", ", ".join(f"{name} {version}" for name, version in summary["versions"].items())],
        *([f"SHA-256 of {name}", digest] for name, digest in summary["input_hashes"].items()),
    ]


def section(summary: Summary) -> Section:
    """The last section of every page."""
    keys = assumptions(summary)
    blocks: list[Block] = [
        uncertain(summary["assumptions"]),
        models(summary["models"]),
        records(summary["inputs"]),
    ]
    if summary["inputs"]:
        made = repairs(summary["inputs"])
        blocks.append(
            Table("Repairs", [], [[text] for text in made]) if made else "No input needed a repair."
        )
    for title, wanted in (("Keys that the design states", True), ("Keys left at their defaults", False)):
        groups: dict[str, list[tuple[str, str]]] = {}
        for path, value, is_given in keys:
            if is_given == wanted and not path.startswith("uncertainty."):
                *table, key = path.split(".", 2 if path.startswith(("assets.", "loans.", "grants.")) else 1)
                groups.setdefault(".".join(table) or "design", []).append((key, stated(value)))
        blocks.append(Keys(title, groups, folded=not wanted))
    blocks.append(Table("To repeat this result", [], provenance(summary), words=2))
    return Section("Assumptions", blocks)
