"""Which rows are meant, where a file holds several series one under another."""

import re

import numpy as np

from mcrisk.errors import InputError
from mcrisk.inputs.cells import Ints
from mcrisk.inputs.files import refuse
from mcrisk.inputs.names import find_column, quoted
from mcrisk.inputs.numbers import scalar
from mcrisk.inputs.quantities import means, words
from mcrisk.inputs.request import Request
from mcrisk.inputs.stamps import Stamps
from mcrisk.inputs.table import Table

_MOST_SERIES = 2000
_TAKEN = re.compile(r"\b(import\w*|consum\w*|delivered|usage|load|demand|bezug|soutirage|afname)\b")
_OTHER = re.compile(r"\b(export\w*|generat\w*|received|reactive|kvarh?|gas|inject\w*|einspeisung|total)\b")


def _matching(texts: list[str], label: str | float, name: str, where: str) -> list[int]:
    """The texts that are the label, in any case or as a number; else those with its words."""
    wanted = " ".join(str(label).casefold().split())
    number = scalar(wanted)
    found = [i for i, text in enumerate(texts) if " ".join(text.casefold().split()) == wanted]
    found = found or [i for i, text in enumerate(texts) if number is not None and scalar(text) == number]
    holding = [
        i for i, text in enumerate(texts) if words(wanted) and f" {words(str(label))} " in f" {words(text)} "
    ]
    if found or holding:
        return found or holding
    remedy = f"Write one of {quoted(list(filter(None, texts))[:12])}."
    raise refuse(where, f'no row has "{label}" in column "{name}"', remedy)


def select_rows(table: Table, request: Request) -> dict[str, Table]:
    """The rows that the key `rows` names: for each text of its list, if it has one."""
    where, keep = f"{request.key}.rows", {"": np.ones(len(table.body), bool)}
    for name, labels in (request.spec.rows or {}).items():
        texts, which = table.body.column(find_column(table, name, where)).labels()
        found = {
            str(label) * isinstance(labels, tuple): _matching(texts, label, name, where)
            for label in (labels if isinstance(labels, tuple) else [labels])
        }
        named = [index for each in found.values() for index in each]
        if len(set(named)) < len(named) or (isinstance(labels, tuple) and len(found) < len(labels)):
            raise refuse(where, "names the same rows twice", "Name each once.")
        keep = {
            old + new: rows & np.isin(which, each)
            for old, rows in keep.items()
            for new, each in found.items()
        }
    if not all(rows.any() for rows in keep.values()):
        raise refuse(where, "no row has all of these texts", "Check them against each other.")
    if len(keep) > 1 and not request.known.adds:
        raise refuse(
            where, f"has a list, but rows of {request.known.label} cannot be added up", "Give one text."
        )
    return {label: table.only(np.flatnonzero(rows)) for label, rows in keep.items()}


def _distinct(*keys: Ints) -> int:
    return len(np.unique(np.column_stack(keys), axis=0))


def _likeliest(texts: list[str], which: Ints, wall_s: Ints, quantity: str) -> str:
    """The label most like the quantity's, with those that take turns with it, as day and night do."""

    def unlikeness(text: str) -> tuple[bool, bool]:
        return bool(_OTHER.search(words(text))), not (means(text, quantity) or _TAKEN.search(words(text)))

    best = [texts.index(min(texts, key=unlikeness))]
    for other in range(min(len(texts), 24)):
        is_akin = words(texts[other]).split()[:1] == words(texts[best[0]]).split()[:1]
        if is_akin and np.isin(wall_s[which == other], wall_s[np.isin(which, best)]).mean() < 0.01:
            best.append(other)
    shown = quoted(texts[index] for index in best)
    return shown if len(best) == 1 else f"[{shown}]"


def ask_rows(table: Table, stamps: Stamps, values: list[int], request: Request) -> InputError | None:
    """The refusal of repeated stamps, if some columns tell their rows apart."""
    rows = np.flatnonzero(stamps.is_row)[:200_000]
    part, keys, chosen = table.body.only(rows), [stamps.wall_s[: len(rows)]], {}
    others = sorted(
        set(range(len(table.names))) - stamps.columns - set(values), key=lambda i: table.kind(i) != "text"
    )
    count = _distinct(*keys)
    most_labels = min(_MOST_SERIES, 2 * len(rows) / count)
    for index in others[:40]:
        texts, which = part.column(index).labels()
        # A label at least nearly doubles the count, and a reading has too many values to be one.
        if len(texts) <= most_labels and (with_it := _distinct(*keys, which)) > 1.2 * count:
            keys, count = [*keys, which], with_it
            chosen[table.label(index)] = texts
    if not chosen or count < 0.98 * len(rows):
        return None

    def as_key(labels: dict[str, str]) -> str:
        return "rows = {{ {} }}".format(
            ", ".join(f"{quoted([name])} = {text}" for name, text in labels.items())
        )

    said = "; ".join(f'"{name}" holds {quoted(texts[:8])}' for name, texts in chosen.items())
    wall_s, *columns = keys
    labels = {
        name: _likeliest(texts, which, wall_s, request.quantity)
        for (name, texts), which in zip(chosen.items(), columns, strict=True)
    }
    remedy = f"Choose one, as in {as_key(labels)}."
    name, texts = next(iter(chosen.items()))
    are_parts = len({re.sub(r"\d+|\b\w\b", "", words(text)) for text in texts}) == 1 and len(texts) <= 24
    if request.quantity == "load" and are_parts and len(chosen) == 1:
        every = as_key({name: f"[{quoted(texts)}]"})
        remedy = f"If they are parts of the load, add them up: {every}. If not, choose one: {as_key(labels)}."
    elif request.quantity == "load" and not any(_OTHER.search(words(text)) for text in texts):
        remedy += " If several are parts of the load, give a list of them, and they are added up."
    return refuse(
        f"{request.key}.rows", f"the stamps repeat, as the file holds several series: {said}", remedy
    )
