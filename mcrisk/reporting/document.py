"""What a report says, apart from how it is shown: the terminal, the page and a notebook share it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass
class Fact:
    """A headline figure."""

    label: str
    value: str
    detail: str = ""


@dataclass
class Table:
    """Cells are text. The first `words` columns are set left, the others right."""

    title: str
    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    words: int = 1
    folded: bool = False  # closed on screen until asked for
    half: bool = False  # narrow enough to stand beside another block


@dataclass
class Keys:
    """Keys and their values, in named groups."""

    title: str
    groups: dict[str, list[tuple[str, str]]]
    folded: bool = False


@dataclass
class Chart:
    """A figure that is drawn only when wanted. `name` is that of its files."""

    name: str
    title: str
    caption: str
    draw: Callable[["Axes"], object]
    wide: bool = False
    rows: int = 0  # of horizontal bars, which set its height


@dataclass
class Sliders:
    """The NPV histogram with its two sliders. `data` goes to the page's script."""

    chart: Chart
    data: dict[str, Any]
    notes: list[str]


Block = str | Table | Keys | Chart | Sliders


@dataclass
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass
class Node:
    """A box in the diagram of the system. `status` is that of its assets, or "load"."""

    name: str
    size: str
    status: str


@dataclass
class Lead:
    """The answer: the page's first screen, and all that the terminal prints."""

    verdict: str
    facts: list[Fact] = field(default_factory=list)
    drivers: list[tuple[str, float, str]] = field(default_factory=list)  # name, share, the share as text
    tables: list[Table] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    about: list[Fact] = field(default_factory=list)  # what the project is
    diagram: list[Node] = field(default_factory=list)
    printed: list[Table] = field(default_factory=list)  # for the terminal; the page has them further down
