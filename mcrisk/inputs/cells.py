"""Columns of text as byte matrices, so that a million cells are judged by their few shapes.

A cell's shape is its text with every digit turned to 9: "12,5" has the shape "99,9". Patterns are
matched once a shape, and the digits are then cut from all cells of that shape at once.
"""

import re
from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mcrisk.inputs.files import MAX_COLUMNS, MAX_ROWS, refuse, too_many_rows

Bytes = NDArray[np.uint8]
Ints = NDArray[np.int64]

WIDTH = 72  # of a cell: room for two stamps with offsets
_BLOCK = 1 << 20
_SHAPE = np.arange(256, dtype=np.uint8)
_SHAPE[ord("0") : ord("9")] = ord("9")
_SHAPE[ord("A") : ord("Z") + 1] += 32
_SHAPE[[ord('"'), ord("\t")]] = ord(" ")


@dataclass(frozen=True)
class Cells:
    """One column: a row of bytes a cell, padded with zeros."""

    matrix: Bytes
    lines: Sequence[int] | Ints  # of the file

    def __len__(self) -> int:
        return len(self.matrix)

    def text(self, row: int) -> str:
        return self.matrix[row].tobytes().rstrip(b"\0").decode(errors="replace").strip('" \t')

    def where(self, row: int) -> str:
        return f"line {self.lines[row]}"

    def shapes(self) -> Iterator[tuple[str, Ints]]:
        """Each shape, in lower case and one character a byte, with its rows; first seen first."""
        shaped = _SHAPE[self.matrix]
        digest = np.zeros(len(shaped), np.uint64)
        for word in shaped.view(np.uint64).T:
            digest ^= word
            digest *= np.uint64(0x9E3779B97F4A7C15)
            digest ^= digest >> np.uint64(29)
        left = np.arange(len(shaped))
        groups: list[Ints] = []
        # Peeling is linear while shapes are few; sorting takes over when they are many.
        while len(left) and len(groups) < 8:
            same = digest == digest[0]
            groups.append(left[same])
            left, digest = left[~same], digest[~same]
        if len(left):
            order = np.argsort(digest, kind="stable")
            rest = np.split(left[order], np.flatnonzero(np.diff(digest[order])) + 1)
            groups += sorted(rest, key=lambda rows: rows[0])
        for rows in groups:
            yield shaped[rows[0]].tobytes().rstrip(b"\0").decode("latin-1"), rows

    def labels(self) -> tuple[list[str], Ints]:
        """The distinct texts, and which of them each cell has."""
        _, first, which = np.unique(
            self.matrix.view(f"S{self.matrix.shape[1]}")[:, 0], return_index=True, return_inverse=True
        )
        texts, merged = np.unique([self.text(row) for row in first], return_inverse=True)
        return texts.tolist(), merged[which]

    def take(self, rows: Ints) -> Bytes:
        return self.matrix if len(rows) == len(self.matrix) else self.matrix.take(rows, axis=0)


def digits(matrix: Bytes, span: tuple[int, int]) -> NDArray[np.int32]:
    """The whole number that each row holds in these byte positions; 0 for an empty span."""
    number = np.zeros(len(matrix), np.int32)
    for position in range(*span):
        number *= 10
        number += matrix[:, position] - np.uint8(ord("0"))
    return number


def _find(buffer: Bytes, *characters: str) -> NDArray[np.int32]:
    found = []
    for start in range(0, len(buffer), _BLOCK):
        block = buffer[start : start + _BLOCK]
        hits = np.logical_or.reduce([block == ord(character) for character in characters])
        found.append(np.flatnonzero(hits).astype(np.int32) + np.int32(start))
    return np.concatenate(found)


class Body:
    """The rows under a header, split at a delimiter. Rows may be ragged; each keeps its line number."""

    def __init__(self, text: str, delimiter: str, first_line: int) -> None:
        if text.count("\n") > MAX_ROWS:
            raise too_many_rows()
        self._split(text, delimiter)
        if self._open_quotes:  # a cell of several lines, most likely a note
            quoted = re.compile(
                rf'(?<![^\n{re.escape(delimiter)}])"(?:[^"]|""){{0,2000}}"(?![^\n{re.escape(delimiter)}])'
            )
            self._split(quoted.sub(lambda match: match[0].replace("\n", " "), text), delimiter)
        self.lines: Sequence[int] | Ints = range(first_line, first_line + len(self))
        if self.widths.max() > MAX_COLUMNS:
            where = self.where(self.widths.argmax())
            what = f"has more than the limit of {MAX_COLUMNS:,} columns"
            raise refuse(where, what, "Put one time step on each line.")

    def _split(self, text: str, delimiter: str) -> None:
        self._buffer = np.frombuffer(text.encode() + b"\n" + bytes(WIDTH), np.uint8)
        ends = _find(self._buffer, delimiter, "\n")
        is_last = self._buffer[ends] == ord("\n")
        self._open_quotes = False
        if '"' in text:
            odd = np.searchsorted(_find(self._buffer, '"'), ends) % 2 == 1
            # Counted from each line's start, so that a stray quote spoils one line at most.
            at_start = np.r_[False, odd[is_last]][np.cumsum(is_last) - is_last]
            inside = odd != at_start
            self._open_quotes = bool((inside & is_last).any())
            ends, is_last = ends[is_last | ~inside], is_last[is_last | ~inside]
        self._edges = np.concatenate([np.array([-1], np.int32), ends])
        last = np.flatnonzero(is_last).astype(np.int32) + np.int32(1)
        self.widths = np.diff(last, prepend=np.int32(0))
        self._first = last - self.widths

    def __len__(self) -> int:
        return len(self.widths)

    @property
    def nbytes(self) -> int:
        return self._buffer.nbytes + self._edges.nbytes + 8 * len(self)

    def where(self, row: int | np.integer) -> str:
        return f"line {self.lines[int(row)]}"

    def only(self, rows: Ints) -> "Body":
        """Some of the rows."""
        part = copy(self)
        part.widths, part._first, part.lines = (
            self.widths[rows],
            self._first[rows],
            np.asarray(self.lines)[rows],
        )
        return part

    def line(self, row: int | np.integer, last: int | None = None) -> str:
        """The text of a row, or of the file from there to the end of the row `last`."""
        end_row = row if last is None else last
        start, end = (
            self._edges[self._first[row]] + 1,
            self._edges[self._first[end_row] + self.widths[end_row]],
        )
        return self._buffer[start:end].tobytes().decode(errors="replace")

    def column(self, index: int) -> Cells:
        """A column's cells; empty where a row is too short to have it."""
        return Cells(self._cells(self._first, self.widths, index), self.lines)

    def across(self, indices: Sequence[int]) -> Cells:
        """The cells of several columns, row by row."""
        first, widths, lines = (
            np.repeat(each, len(indices)) for each in (self._first, self.widths, self.lines)
        )
        return Cells(self._cells(first, widths, np.tile(indices, len(self))), lines)

    def _cells(self, first: NDArray, widths: NDArray, index: int | NDArray) -> Bytes:
        field = first + np.minimum(index, widths - 1)
        start = self._edges[field] + 1
        length = np.where(index < widths, np.minimum(self._edges[field + 1] - start, WIDTH), 0)
        width = max(8, -(-int(length.max()) // 8) * 8)
        matrix = np.lib.stride_tricks.sliding_window_view(self._buffer, width)[start]
        matrix *= np.tri(width + 1, width, -1, dtype=np.uint8).take(length, axis=0)
        return matrix

    def filled(self, index: int) -> NDArray[np.bool_]:
        """Which rows have anything but blanks in a column."""
        return _SHAPE[self.column(index).matrix].max(axis=1) > ord(" ")
