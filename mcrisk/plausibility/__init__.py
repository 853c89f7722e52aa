"""Values that a design may have, but that are more likely a slip than meant.

A doubt is a `Problem` that stops nothing: its `where` is the key that the user can acknowledge.
"""

from collections.abc import Iterable

from mcrisk.design import Design
from mcrisk.errors import Problem
from mcrisk.montecarlo.study import Study
from mcrisk.plausibility import events, idle, ownership, prices, ranges, river, sizes, sun
from mcrisk.plausibility.subject import Subject

_CHECKS = (ranges, prices, sizes, sun, river, ownership, idle, events)


def about_design(study: Study) -> list[Problem]:
    """The doubts that a design and its files give."""
    subject = Subject(study)
    return list(dict.fromkeys(doubt for check in _CHECKS for doubt in check.doubts(subject)))


def as_warnings(design: Design, doubts: Iterable[Problem]) -> list[str]:
    """Those that the design does not acknowledge."""
    shown = (doubt for doubt in doubts if doubt.where not in design.warnings.acknowledged)
    return [f"{doubt} If it is meant, list the key under warnings.acknowledged." for doubt in shown]
