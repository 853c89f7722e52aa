"""What the page's fields and buttons do to the design. Each takes what the page sent, and may answer."""

import re
from collections.abc import Callable
from importlib import resources
from typing import Any

import numpy as np

import mcrisk
from mcrisk.app.bench import Bench
from mcrisk.app.charts import LEVELS
from mcrisk.app.document import Change, Steps, at, dotted, entries, steps_of
from mcrisk.app.forms import SIZED, UNCERTAIN, element_id
from mcrisk.app.keys import Key, key_at, tidy
from mcrisk.app.messages import plain
from mcrisk.app.refusals import refuse

Sent = dict[str, Any]
Reply = dict[str, Any] | None

EMPTY_SITE = """\
name = "New site"
currency = "USD"

[site]

[load]

[operation]
strategy = "least_cost"    # the plant is run as a good controller would

[finance]

[simulation]
sampling = "sobol"         # evenly spread draws: the same precision from fewer lifetimes
trials = 2048
"""


def examples() -> dict[str, str]:
    """The text of each example, by the name that `mcrisk new` takes."""
    files = sorted(resources.files("mcrisk").joinpath("examples").iterdir(), key=lambda file: file.name)
    return {
        file.name.removesuffix(".toml"): file.read_text("utf-8")
        for file in files
        if file.name.endswith(".toml")
    }


def steps_in(sent: Sent) -> Steps:
    steps = sent.get("steps")
    if not isinstance(steps, list) or not all(type(step) in (str, int) for step in steps):
        raise refuse("The page named no key", "Load it again.")
    return tuple(steps)


def _key(steps: Steps, data: dict[str, Any]) -> Key:
    for table in (UNCERTAIN, SIZED):
        if steps[:-1] in dict(entries(data, table)).values():
            steps = (*table, "any", steps[-1])
    return key_at(steps, data) or Key({})


def begin(bench: Bench, sent: Sent) -> Reply:
    if bench.document.text().strip():
        raise refuse(f"{bench.document.path.name} exists already", "Load the page again.")
    bench.document.write(examples().get(str(sent.get("example")), EMPTY_SITE))
    return {"go": ["site", {}]}


def _as_kind(kind: str, old: dict[str, Any]) -> dict[str, Any]:
    """A distribution of another kind with about the same spread, so that no key is left over or missing."""
    key = key_at((*UNCERTAIN, "any"), {})
    needed = key.tables[0]["keys_by_dist"].get(kind, [[]])[0] if key else []
    try:
        values = mcrisk.quantiles(old, LEVELS)
    except mcrisk.InputError:
        return {"dist": kind} | {name: old[name] for name in needed if name in old}
    low, mode, high = (tidy(value, 3) for value in np.quantile(values, [0.01, 0.5, 0.99]))
    outcomes = [tidy(value, 3) for value in np.quantile(values, [0.1, 0.5, 0.9])]
    like: dict[str, Any] = {
        "mean": tidy(values.mean(), 3),
        "std": tidy(values.std(), 3),
        "low": low,
        "mode": mode,
        "high": high,
    }
    like |= old | ({} if "values" in old else {"values": outcomes, "probabilities": [0.3, 0.4, 0.3]})
    like.setdefault("probabilities", [1 / len(like["values"])] * len(like["values"]))
    return {"dist": kind} | {name: like[name] for name in needed}


def set_value(bench: Bench, sent: Sent) -> Reply:
    """Save a field, or with no steps the whole text; unless the file has come to say something else."""
    steps, text, document = steps_in(sent), str(sent.get("text", "")), bench.document
    data = document.data() if steps else {}
    key = _key(steps, data)
    now = key.shown(at(data, steps)) if steps else document.text()
    if now not in (sent.get("was"), text):
        return {"conflict": now}
    if not steps:
        document.write(text)
        return {"was": text}
    value = key.parsed(text)
    if steps[-1] == "dist" and steps[:1] == UNCERTAIN and value and value != now:
        document.edit([(steps[:-1], _as_kind(value, at(data, steps[:-1]) or {}))])
    else:
        document.edit([(steps, value)])
    return {"was": key.shown(value)}


def add(bench: Bench, sent: Sent) -> Reply:
    """A table: an optional one, the next of a list, or one with a name; an asset also has a type."""
    steps, data = steps_in(sent), bench.document.data()
    key, there, kind = _key(steps, data), at(data, steps), sent.get("type")
    if key.item and key.item.tables and key.form("array"):
        steps += (len(there or ()),)
    elif key.item and key.item.tables:
        name = str(sent.get("name", "")).strip()
        free = (f"{kind}{number if number > 1 else ''}" for number in range(1, 999))
        name = name or (next(each for each in free if each not in (there or {})) if kind else "")
        if not name or re.search(r'[."]', name) or not name.isprintable() or name in (there or {}):
            raise refuse(f'"{name}" cannot be its name', "Give one that is new, without a point or quotes.")
        steps += (name,)
    elif isinstance(there, dict) or not key.tables:
        return None
    changes: list[Change] = [(steps, {"type": str(kind)} if kind else {})]
    bench.document.edit([(steps, None)] * (at(data, steps) is not None) + changes)
    return {"go": ["system", {"asset": steps[-1]}]} if kind else {"focus": element_id(dotted(steps))}


def _under(path: str, removed: str) -> bool:
    return f"{plain(path)}.".startswith(f"{plain(removed)}.")


def remove(bench: Bench, sent: Sent) -> Reply:
    """A table, with the distributions, ranges and correlations of its numbers."""
    steps, data = steps_in(sent), bench.document.data()
    if not steps:
        return None
    varied = [(path, inner) for table in (UNCERTAIN, SIZED) for path, inner in entries(data, table)]
    gone = [(path, inner) for path, inner in varied if inner == steps or _under(path, dotted(steps))]
    certain = {plain(path) for path, inner in gone if inner[:1] == UNCERTAIN}
    pairs = data.get("correlations") if isinstance(data.get("correlations"), list) else []
    tied = [
        index
        for index, pair in enumerate(pairs or ())
        if certain & set(map(plain, at(pair, ("between",)) or ()))
    ]
    removed = [*(("correlations", index) for index in reversed(tied)), *(inner for _, inner in gone), steps]
    bench.document.edit([(each, None) for each in dict.fromkeys(removed)])
    return None


def vary(bench: Bench, sent: Sent) -> Reply:
    """Give a number a distribution, or a range for the optimiser, around its value."""
    data, table = bench.document.data(), SIZED if sent.get("how") == "size" else UNCERTAIN
    steps = steps_of(path := str(sent.get("path")), data)
    key = _key(steps, data)
    value: Any = key.node.get("default") if at(data, steps) is None else at(data, steps)
    if not key.is_number or type(value) not in (int, float):
        raise refuse("has no value yet", "Give it one first.", path)
    if plain(path) in map(plain, dict(entries(data, table))):
        return None
    reach = abs(value) or (0.4 if key.node.get("unit") in ("share", "1/year") else 4)
    if table == SIZED:
        is_positive = "exclusiveMinimum" in (key.form("number") or {}) and value > 0
        least = value / 4 if is_positive else min(0, 2 * value)
        entry: dict[str, Any] = {"low": key.within(least), "high": key.within(value + 2 * reach)}
    elif key.form("integer"):
        entry = {
            "dist": "samples",
            "values": sorted({key.within(value + side * max(reach / 4, 1)) for side in (-1, 0, 1)}),
        }
    else:
        low, high = (key.within(value + side * reach / 4) for side in (-1, 1))
        entry = {"dist": "triangular", "low": min(low, value), "mode": value, "high": max(high, value)}
    bench.document.edit([((*table, path), entry)])
    return {"focus": element_id(dotted((*table, path)))}


def acknowledge(bench: Bench, sent: Sent) -> Reply:
    steps = "warnings", "acknowledged"
    bench.document.edit([(steps, [*(at(bench.document.data(), steps) or ()), str(sent.get("path"))])])
    return None


def adopt(bench: Bench, sent: Sent) -> Reply:
    """Write the sizes that a sizing chose into the design."""
    data = bench.document.data()
    best = next((run.summary.get("best") for run in bench.runs() if run.name == sent.get("run")), None) or {}
    changes = [(steps_of(path, data), tidy(value, 15)) for path, value in best.items()]
    for steps, _ in changes:
        if key_at(steps, data) is None:
            raise refuse("is no longer in the design", "Size the design again.", dotted(steps))
    bench.document.edit(changes)
    return {"go": ["system", {}]}


def undo(bench: Bench, sent: Sent) -> Reply:
    bench.document.undo()
    return None


def choose(bench: Bench, sent: Sent) -> Reply:
    """Keep a choice of the Run screen. Another number to sweep gets a range around its value."""
    name, text = str(steps_in(sent)[0]), str(sent.get("text", ""))
    bench.chosen[name] = text
    data = bench.document.data()
    if name == "path" and type(value := at(data, steps := steps_of(text, data))) in (int, float):
        low, high = (str(_key(steps, data).within(value + side * (abs(value) or 2) / 2)) for side in (-1, 1))
        bench.chosen |= {"low": low, "high": high, "count": "5"}
    return {"was": text}


EDITS: dict[str, Callable[[Bench, Sent], Reply]] = {
    action.__name__: action
    for action in (begin, set_value, add, remove, vary, acknowledge, adopt, undo, choose)
}
