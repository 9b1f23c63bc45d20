"""Where each cell of a delimited file starts and ends.

pandas gives values but no positions, and only with positions can a file be written back with
nothing but its holes changed.
"""

import re
from dataclasses import dataclass

import numpy as np

_LF, _CR, _QUOTE = b'\n\r"'


@dataclass(frozen=True, eq=False)
class Spans:
    """Cell k is data[starts[k]:ends[k]], and row i has the cells from first[i] to first[i + 1]."""

    starts: np.ndarray
    ends: np.ndarray
    first: np.ndarray


def split(data: bytes, separator: str) -> Spans:
    """For UTF-8 that ends with a line end. A space stands for any run of spaces and tabs."""
    mark, length = separator.encode(), len(separator.encode())
    if length > 1:  # two bytes that UTF-8 never uses make a long separator one byte to search for
        data, mark = data.replace(mark, b"\xff" + b"\xfe" * (length - 1)), b"\xff"
    marks = b" \t" if separator == " " else mark
    text = np.frombuffer(data, np.uint8)
    ends = _find(text, marks + b"\r\n")
    if b'"' in data and len(quotes := _quotes(data, marks)):
        reach = np.searchsorted(ends, ends.dtype.type(quotes[-1]))
        if len(inside := np.flatnonzero(np.searchsorted(quotes, ends[:reach]) % 2)):
            ends = np.delete(ends, inside)
    found = text[ends]
    last = (found == _LF) | (found == _CR)
    after = ends + 1
    if length > 1:
        after[~last] += length - 1
    if b"\r" in data:
        pair = np.flatnonzero((found[:-1] == _CR) & (found[1:] == _LF) & (after[:-1] == ends[1:]))
        after[pair] += 1
        ends, after, last = (np.delete(array, pair + 1) for array in (ends, after, last))
    starts = np.roll(after, 1)
    starts[:1] = 0
    first = np.concatenate([[0], np.flatnonzero(last) + 1])
    if separator == " ":
        keep = ends > starts
        keep[first[:-1]] |= ~np.logical_or.reduceat(keep, first[:-1])  # a blank line has one cell
        first = np.concatenate([[0], np.cumsum(keep)[first[1:] - 1]])
        starts, ends = starts[keep], ends[keep]
    return Spans(starts, ends, first)


def _find(text: np.ndarray, wanted: bytes) -> np.ndarray:
    kind, found = np.int32 if len(text) < 2**31 - 8 else np.int64, []
    for start in range(0, len(text), 1 << 20):  # in blocks that stay in the cache
        block = text[start : start + (1 << 20)]
        hits = np.logical_or.reduce([block == byte for byte in wanted])
        found.append((np.flatnonzero(hits) + start).astype(kind))
    return np.concatenate(found)


def _quotes(data: bytes, marks: bytes) -> np.ndarray:
    """The positions of opening and closing quotes, by turns."""
    text = np.frombuffer(data, np.uint8)
    quotes = _find(text[: data.rfind(b'"') + 1], b'"')
    edges = [*marks, _LF, _CR, _QUOTE, 0xFE]
    # Position -1 is the final line end, so a quote may open the file.
    if len(quotes) % 2 == 0 and all(
        np.isin(text[beside], edges).all() for beside in (quotes[::2] - 1, quotes[1::2] + 1)
    ):
        return quotes
    # Some quotes are padded, or stand inside a cell, as in 5" disk.
    edge = re.escape(marks) + rb"\r\n\xfe"
    cells = re.finditer(rb'(?<![^%s]) *+("(?:[^"]++|"")*+")(?= *[%s])' % (edge, edge), data)
    return np.array(
        [place for cell in cells for place in (cell.start(1), cell.end(1) - 1)], np.int64
    )
