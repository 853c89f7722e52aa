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
_TAKEN = re.compile(r"\b(import\w*|consum\w*|delivered|usage|load|demand|bezug|soutirage)\b")
_OTHER = re.compile(r"\b(export\w*|generat\w*|received|reactive|kvarh?|gas|injection|einspeisung|total)\b")


def _matching(texts: list[str], label: str | float, name: str, where: str) -> list[int]:
    """The texts that are the label, in any case or as a number; else the only one with its words."""
    wanted = " ".join(str(label).casefold().split())
    number = scalar(wanted)
    found = [i for i, text in enumerate(texts) if " ".join(text.casefold().split()) == wanted]
    found = found or [i for i, text in enumerate(texts) if number is not None and scalar(text) == number]
    holding = [
        i for i, text in enumerate(texts) if words(wanted) and f" {words(str(label))} " in f" {words(text)} "
    ]
    if found or len(holding) == 1:
        return found or holding
    shown = quoted([texts[i] for i in holding] or list(filter(None, texts))[:12])
    what = f'{"several texts hold" if holding else "no row has"} "{label}" in column "{name}"'
    raise refuse(where, what, f"Write one of {shown}.")


def select_rows(table: Table, request: Request) -> dict[str, Table]:
    """The rows that the key `rows` names: for each text of its list, if it has one."""
    where, keep = f"{request.key}.rows", {"": np.ones(len(table.body), bool)}
    for name, labels in (request.spec.rows or {}).items():
        texts, which = table.body.column(find_column(table, name, where)).labels()
        found = {
            str(label) * isinstance(labels, tuple): _matching(texts, label, name, where)
            for label in (labels if isinstance(labels, tuple) else [labels])
        }
        if len({each[0] for each in found.values()}) < len(labels if isinstance(labels, tuple) else found):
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


def ask_rows(table: Table, stamps: Stamps, values: list[int], request: Request) -> InputError | None:
    """The refusal of repeated stamps, if some columns tell their rows apart."""
    rows = np.flatnonzero(stamps.is_row)[:200_000]
    part, keys, chosen = table.body.only(rows), [stamps.wall_s[: len(rows)]], {}
    others = sorted(
        set(range(len(table.names))) - stamps.columns - set(values), key=lambda i: table.kind(i) != "text"
    )
    for index in others[:40]:
        texts, which = part.column(index).labels()
        # A label at least nearly doubles the count, and a reading has too many values to be one.
        if len(texts) <= min(_MOST_SERIES, 2 * len(rows) / _distinct(keys[0])) and _distinct(
            *keys, which
        ) > 1.2 * _distinct(*keys):
            keys.append(which)
            chosen[table.label(index)] = texts
    if not chosen or _distinct(*keys) < 0.98 * len(rows):
        return None

    def likeliest(texts: list[str]) -> str:
        return min(
            texts,
            key=lambda t: (
                bool(_OTHER.search(words(t))),
                not (means(t, request.quantity) or _TAKEN.search(words(t))),
            ),
        )

    def as_key(labels: dict[str, str]) -> str:
        return "rows = {{ {} }}".format(
            ", ".join(f"{quoted([name])} = {text}" for name, text in labels.items())
        )

    said = "; ".join(f'"{name}" holds {quoted(texts[:8])}' for name, texts in chosen.items())
    labels = {name: quoted([likeliest(texts)]) for name, texts in chosen.items()}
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
