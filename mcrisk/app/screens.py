"""What each screen shows."""

import zoneinfo
from collections.abc import Callable, Mapping
from datetime import date, timedelta
from functools import cache
from typing import Any

import mcrisk
from mcrisk.app import charts, messages, runs
from mcrisk.app.actions import examples
from mcrisk.app.bench import Bench
from mcrisk.app.document import Steps, at, dotted, leaves
from mcrisk.app.forms import SIZED, UNCERTAIN, Forms, Part
from mcrisk.app.jobs import Command, command_line
from mcrisk.app.keys import Key, key_at, label, schema
from mcrisk.app.messages import Message, Messages
from mcrisk.app.runs import Run
from mcrisk.app.uploads import data_files

TITLES = {
    "site": "Site and data", "system": "System", "money": "Money", "risk": "Risk", "run": "Run",
    "results": "Results", "file": "File",
}  # fmt: skip
_HOMES = {
    "name": "site", "currency": "site", "site": "site", "assets": "system", "operation": "system",
    "baseline_operation": "system", "optimise": "run", "plan": "run", "simulation": "run", "format": "file",
}  # fmt: skip
Query = Mapping[str, str]
Context = dict[str, Any]


@cache
def series_tables() -> list[str]:
    """The load and the weather: the tables that take a file."""
    tables = {name: Key(node).tables for name, node in schema()["properties"].items()}
    return [name for name, forms in tables.items() if forms and "file" in forms[0]["properties"]]


def home_of(path: str) -> tuple[str, dict[str, str]]:
    """The screen that has a key, and its query. A table that is new to the schema goes by what it moves."""
    name, _, rest = path.partition(".")
    if name not in schema()["properties"]:
        return "file", {}
    usual = (
        "site"
        if name in series_tables()
        else "money"
        if schema()["properties"][name]["moves"] == "money"
        else "risk"
    )
    return _HOMES.get(name, usual), {"asset": rest.partition(".")[0]} if name == "assets" and rest else {}


@cache
def suggestions(key: str) -> list[str]:
    """The texts that a key of this name usually has."""
    if key == "timezone":
        return sorted(zone for zone in zoneinfo.available_timezones() if "/" in zone or zone == "UTC")
    return mcrisk.turbines().name.tolist() if key == "turbine" else []


def _tables(forms: Forms, screen: str, *apart: str) -> list[Part]:
    names = [name for name in schema()["properties"] if home_of(name)[0] == screen and name not in apart]
    return [forms.part((name,)) for name in names]


def _numbers(data: dict[str, Any], can: Callable[[Key, Steps], bool] = Key.can_vary) -> list[str]:
    """The paths of the stated numbers that can be varied."""
    found = (
        (steps, key_at(steps, data))
        for steps, value in leaves(data, lists=True)
        if type(value) in (int, float)
    )
    paths = [dotted(steps) for steps, key in found if key and can(key, steps)]
    return sorted(paths, key=lambda path: (not path.startswith("assets."), not path.startswith("finance.")))


def start(bench: Bench) -> Context:
    shown = []
    for name, text in examples().items():
        shown.append((name, text.partition("\n")[0].lstrip("# ")))
    return {"examples": shown}


def site(bench: Bench, forms: Forms, query: Query) -> Context:
    read = {}
    bench.warm_up()
    for name in series_tables():
        if at(forms.data, (name, "file")):
            answer, is_current = read[name] = bench.understood(name, forms.data)
            found = (
                [messages.of_problem(each, bench.document.path.name) for each in answer.problems]
                if answer
                else []
            )
            found += (
                [
                    messages.of_warning(f"{name}: {text}", [name])
                    for text in (answer.value or {}).get("warnings", ())
                ]
                if answer
                else []
            )
            forms.messages.add(found if is_current else [])
    return {"parts": _tables(forms, "site"), "read": read, "series": series_tables()}


def _node(name: str, data: dict[str, Any], every: list[Message]) -> Context:
    """An asset on the diagram."""
    steps, asset = ("assets", name), at(data, ("assets", name))
    form = (key_at(steps, data) or Key({})).table(asset) or {}
    sizes = [
        (at(asset, (key,)), form["properties"][key].get("unit", "")) for key in form.get("size_keys", ())
    ]
    return {
        "name": name,
        "type": label(str(at(asset, ("type",)))),
        "status": at(asset, ("status",)) or "new",
        "sizes": [
            (value, "×" if unit == "count" else unit) for value, unit in sizes if type(value) in (int, float)
        ],
        "errors": sum(m.is_error and f"{m.path}.".startswith(f"assets.{name}.") for m in every),
    }


def system(bench: Bench, forms: Forms, query: Query) -> Context:
    assets = forms.data.get("assets")
    names = list(assets) if isinstance(assets, dict) else []
    chosen = query.get("asset") if query.get("asset") in names else None
    key = key_at(("assets", "any"), forms.data)
    kinds = {form["properties"]["type"]["const"]: form["description"] for form in (key.tables if key else ())}
    checked = bench.checked()[0]
    inputs = checked.value["inputs"] if checked and checked.value else []
    asset = forms.part(("assets", chosen)) if chosen else None
    if asset:
        asset.label, asset.is_optional, asset.help = (
            str(chosen),
            True,
            kinds.get(str(at(assets, (asset.name, "type"))), ""),
        )
    return {
        "nodes": [_node(name, forms.data, forms.messages.every) for name in names],
        "kinds": [(kind, label(kind), about.partition("\n")[0]) for kind, about in kinds.items()],
        "asset": asset,
        "inputs": [each for each in inputs if f"{each['key']}.".startswith(f"assets.{chosen}.")],
        "parts": [] if chosen else _tables(forms, "system", "assets"),
    }


def money(bench: Bench, forms: Forms, query: Query) -> Context:
    return {"parts": _tables(forms, "money")}


def risk(bench: Bench, forms: Forms, query: Query) -> Context:
    drawn = forms.all_varied(UNCERTAIN)
    certain = [path for path in _numbers(forms.data) if messages.plain(path) not in forms.varied[UNCERTAIN]]
    return {"drawn": drawn, "numbers": certain, "parts": _tables(forms, "risk", "uncertainty")}


def run(bench: Bench, forms: Forms, query: Query) -> Context:
    sized, numbers = forms.all_varied(SIZED), _numbers(forms.data)
    parts = {part.name: part for part in _tables(forms, "run")}
    parts["optimise"].parts = [part for part in parts["optimise"].parts if part.name != "variables"]
    others = {each.design: each.title for each in bench.runs() if each.design}
    others |= {
        file.name: file.name for file in sorted(bench.folder.glob("*.toml")) if file != bench.document.path
    }
    checked, is_current = bench.checked()
    return {
        "parts": parts,
        "sized": sized,
        "numbers": numbers,
        "swept": _numbers(forms.data, Key.can_be_swept),
        "others": others,
        "chosen": bench.chosen,
        "failures": [
            messages.of_problem(each, bench.document.path.name)
            for each in (bench.job.problems if bench.job else ())
        ],
        "needs": checked.value["needs"] if checked and checked.value and is_current else "",
        "commands": {kind: str(Command.of(kind, bench.document.path, bench.chosen)) for kind in runs.KINDS},
    }


def results(bench: Bench, query: Query, pair: list[str]) -> Context:
    every = bench.runs()
    both = [each for each in reversed(every) if each.name in pair and each.kind == "run"]
    shown = next((each for each in every if each.name == query.get("run")), None)
    return {
        "runs": every,
        "shown": shown,
        "has_page": shown and (bench.folder / shown.page).is_file(),
        "has_workbook": shown and (bench.folder / shown.folder / "report.xlsx").is_file(),
        "pair": both if len(both) == 2 else [],
        "asked_pair": "side_by_side" in query,
        "differences": runs.differences(*both) if len(both) == 2 else [],
    }


def _whole(query: Query, name: str, low: int, high: int) -> int:
    text = query.get(name, "")
    return min(max(int(text), low), high) if text.isdecimal() and len(text) < 10 else low


def hours(bench: Bench, shown: Run, query: Query) -> Context:
    summary = shown.summary
    options: dict[str, Any] = {"trial": _whole(query, "trial", 0, summary["trials"] - 1)}
    options["year"] = _whole(query, "year", 1, summary["years"])
    options["case"] = "baseline" if query.get("case") == "baseline" and summary["has_baseline"] else "project"
    week = _whole(query, "week", 1, 53)
    first_day = min(7 * (week - 1), 365 - 7)
    answer, is_current = bench.hours(shown, options)
    found = answer.value if answer and is_current else None
    flags = [
        "--trial",
        options["trial"],
        "--year",
        options["year"],
        *["--baseline"] * (options["case"] == "baseline"),
    ]
    data = [
        {sha for name, sha in of["input_hashes"].items() if not name.endswith(".toml")}
        for of in (summary, found or summary)
    ]
    return {
        "shown": shown,
        "options": options | {"week": week},
        "days": [date(2001, 1, 1) + timedelta(first_day + day) for day in range(7)],
        "week": found and charts.week(found["hours"], 24 * first_day),
        "drawn": found["drawn"] if found else {},
        "is_changed": data[0] != data[1],
        "failures": [messages.of_problem(each, "resolved.toml") for each in answer.problems]
        if answer and is_current
        else [],
        "command": command_line("simulate", shown.design, *flags),
    }


FORMS = {screen.__name__: screen for screen in (site, system, money, risk, run)}


def _headline(bench: Bench) -> Context | None:
    """That of the design as it is, if the last run's lifetimes still hold for it."""
    last = next((each for each in bench.runs() if each.kind == "run"), None)
    if last is None:
        return None
    answer, is_current = (None, True) if bench.errors() else bench.repriced(last)
    why = answer.problems[0]["what"] if answer and answer.problems else ""
    return {"run": last, "figures": answer and answer.value, "is_current": is_current, "why": why}


def frame(bench: Bench, found: Messages, screen: str, query: Query) -> Context:
    """What stands around every screen. Call it last: it shows the messages that no field has taken."""
    counts = dict.fromkeys(TITLES, 0)
    for message in found.every:
        counts[home_of(message.path)[0]] += message.is_error
    is_here = [m for m in found.left() if home_of(m.path)[0] == screen and (m.path or m.is_error)]
    try:
        data, can_undo = bench.document.data(), bench.document.can_undo()
    except mcrisk.InputError:
        data, can_undo = {}, False
    return {
        "name": data.get("name", "Unnamed design"),
        "currency": data.get("currency", "EUR"),
        "counts": counts,
        "messages": found.every,
        "unplaced": [m for m in is_here if home_of(m.path)[1] in ({}, {"asset": query.get("asset")})],
        "is_checking": not bench.checked()[1],
        "headline": _headline(bench),
        "can_undo": can_undo,
        "files": data_files(bench.folder),
    }
