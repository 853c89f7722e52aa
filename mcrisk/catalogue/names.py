"""Find turbines by name, whatever the case and the punctuation."""

import re
from collections.abc import Iterator
from difflib import SequenceMatcher

from mcrisk.catalogue.turbine import BUILT_IN, Turbine
from mcrisk.errors import InputError, Problem

_SUGGESTED = 4


def _bare(text: str) -> str:
    return "".join(filter(str.isalnum, text.lower()))


def _all() -> Iterator[Turbine]:
    """A library is read only once the search gets to it."""
    yield BUILT_IN
    from mcrisk.catalogue import libraries

    for library in libraries.LIBRARIES:
        yield from libraries.read(library)


def absent_libraries() -> list[str]:
    """A sentence on each library that is not installed. Only their tables are read, so any Python will do."""
    from mcrisk.catalogue import libraries

    return [
        f"{name} is missing: `pip install --no-deps --ignore-requires-python {name}` adds its curves."
        for name in libraries.LIBRARIES
        if not libraries.read(name)
    ]


def matching(text: str) -> list[Turbine]:
    """The sound turbines that have every word of a text in their name or source, from the smallest up."""
    words = [_bare(word) for word in text.split()]

    def has_words(turbine: Turbine) -> bool:
        known = " ".join(map(_bare, (turbine.name, turbine.source.split()[0])))
        return all(word in known for word in words)

    found = (turbine for turbine in _all() if has_words(turbine) and not turbine.fault())
    return sorted(found, key=lambda turbine: (turbine.rated_kw or float("inf"), turbine.name))


def near(text: str) -> list[str]:
    """The few names that are most like a text."""
    bare, words = _bare(text), re.findall(r"[a-z0-9.]+", text.lower())

    def likeness(turbine: Turbine) -> float:
        name = _bare(turbine.name)
        # The start counts by itself, as people leave out the rating and the rotor that end a name.
        forms = name, name[: len(bare)], _bare(turbine.source_name)
        holds_all = bool(words) and all(_bare(word) in name for word in words)
        return holds_all + max(SequenceMatcher(None, bare, form).ratio() for form in forms)

    scores = {turbine.name: likeness(turbine) for turbine in matching("")} if bare else {}
    least = max(0.7, max(scores.values(), default=0) - 0.15)
    return sorted((name for name in scores if scores[name] >= least), key=lambda n: -scores[n])[:_SUGGESTED]


def find(name: str) -> Turbine:
    """The turbine of this name, or of its source's. Part of a name is never taken for the whole."""
    bare = _bare(name)
    for turbine in _all():
        if bare in (_bare(turbine.name), _bare(turbine.source_name)):
            if fault := turbine.fault():
                what = f'"{name}" is not offered, as its curve in {turbine.source} {fault}'
                raise InputError(Problem("", what, "Give the maker's figures as power_curve."))
            return turbine
    hint = [f"Did you mean {' or '.join(names)}?"] if (names := near(name)) else []
    remedy = [*hint, "`mcrisk turbines` lists the names; power_curve takes any other.", *absent_libraries()]
    raise InputError(Problem("", f'"{name}" is unknown', " ".join(remedy)))
