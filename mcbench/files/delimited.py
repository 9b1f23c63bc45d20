"""Delimited text as a grid, which is written back byte for byte but for its holes."""

import re
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mcbench.files.dialect import SEPARATORS, Encoding
from mcbench.files.grid import PADDING, Edits, Grid, joined, quoted, utf8
from mcbench.files.numbers import TEXT, as_text
from mcbench.files.spans import split

_BLOCK = 1 << 20


class TextGrid(Grid):
    format = "text"

    def __init__(self, data: bytes, separator: str, encoding: Encoding) -> None:
        self.size, self.separator, self.encoding = len(data), separator, encoding
        found = re.search(rb"\r\n?|\n", data)
        self.line_end = found[0].decode() if found else "\n"
        self.data = data if data.endswith((b"\n", b"\r")) else data + b"\n"
        self.spans = split(self.data, separator)
        self.widths = np.diff(self.spans.first)
        self.notes = (f"separated by {SEPARATORS.get(separator, separator)}",)
        if encoding.name != "utf-8":
            self.notes += (encoding.name,)
        # From this row on, all have the same number of cells.
        self._even = np.flatnonzero(self.widths != self.widths[-1]).max(initial=-1) + 1
        self._quotes = b'"' in data

    def column(self, col: int, rows: np.ndarray) -> pa.Array:
        if len(rows) and rows[0] >= self._even and rows[-1] - rows[0] + 1 == len(rows):
            first, width = self.spans.first, self.widths[-1]
            if col < width:  # a slice, which costs far less than looking up each row
                cells = slice(first[rows[0]] + col, first[rows[-1] + 1], width)
                return self._cells(self.spans.starts[cells], self.spans.ends[cells])
        return self._cells(*self._spans_at(rows, col))

    def doubtful(self, rows: np.ndarray) -> np.ndarray:
        plain = np.array([bytes([byte]).isalnum() for byte in range(256)])
        starts = self.spans.starts[self.spans.first[rows]]
        return rows[~plain[np.frombuffer(self.data, np.uint8)[starts]]]

    def row(self, row: int) -> list[str]:
        cells = slice(*self.spans.first[row : row + 2])
        return self._cells(self.spans.starts[cells], self.spans.ends[cells]).to_pylist()

    def offset(self, row: int) -> int:
        return int(self.spans.starts[self.spans.first[row]])

    def line(self, row: int) -> int:
        lf, cr, both = (
            self.data.count(end, 0, self.offset(row)) for end in (b"\n", b"\r", b"\r\n")
        )
        return lf + cr - both + 1

    def _spans_at(self, rows: np.ndarray, cols: np.ndarray | int) -> tuple[np.ndarray, np.ndarray]:
        """A cell that its row lacks is an empty span at the row's end."""
        widths = self.widths[rows]
        cells = self.spans.first[rows] + np.minimum(cols, widths - 1)
        ends = self.spans.ends[cells]
        return np.where(cols < widths, self.spans.starts[cells], ends), ends

    def _slices(self, starts: np.ndarray, ends: np.ndarray) -> pa.Array:
        # Arrow sees the spans and the gaps between them as strings, with no copy of the file.
        offsets = np.zeros(max(1, 2 * len(starts)), np.int64)
        offsets[: 2 * len(starts) : 2], offsets[1::2] = starts, ends
        buffers = [None, pa.py_buffer(offsets), pa.py_buffer(self.data)]
        both = pa.Array.from_buffers(TEXT, len(offsets) - 1, buffers)
        return both.take(np.arange(0, len(both), 2))

    def _cells(self, starts: np.ndarray, ends: np.ndarray) -> pa.Array:
        cells = pc.utf8_trim(self._slices(starts, ends), PADDING)
        if self._quotes and (opens := pc.starts_with(cells, '"')).true_count:
            inside = pc.replace_substring(pc.utf8_slice_codeunits(cells, 1, -1), '""', '"')
            wrapped = pc.and_(opens, pc.ends_with(cells, '"'))
            cells = pc.if_else(wrapped, pc.utf8_trim(inside, PADDING), cells)
        return cells

    def save(self, edits: Edits, stream: BinaryIO) -> None:
        self.write(edits, self.new_lines(edits), stream)

    def write(self, edits: Edits, new_lines: bytes, stream: BinaryIO) -> None:
        stream.write(self.encoding.mark)
        for piece in self.pieces(edits, new_lines):
            stream.write(self.encoding.encode(piece))

    def pieces(self, edits: Edits, new_lines: bytes) -> Iterator[bytes]:
        """The edited file as UTF-8. Each of the new lines starts with its line end."""
        done, lacking = 0, self._lacking(edits)
        for first in range(0, len(edits.rows), _BLOCK):
            block = slice(first, first + _BLOCK)
            starts, ends = self._spans_at(edits.rows[block], edits.cols[block])
            kept = self._slices(np.concatenate([[done], ends[:-1]]), starts)
            marks = pc.binary_repeat(pa.scalar(self.separator, TEXT), pa.array(lacking[block]))
            yield utf8(joined([kept, marks, self._numbers(edits.values[block], edits.decimal)]))
            done = int(ends[-1])
        if new_lines:
            end = int(self.spans.ends[self.spans.first[edits.after + 1] - 1])
            yield self.data[done:end] + new_lines
            done = end
        yield self.data[done : self.size]

    def _lacking(self, edits: Edits) -> np.ndarray:
        """How many separators a short row needs before each value."""
        reached = self.widths[edits.rows] - 1
        same = np.flatnonzero(edits.rows[1:] == edits.rows[:-1])
        reached[same + 1] = np.maximum(reached[same + 1], edits.cols[same])
        return np.maximum(edits.cols - reached, 0)

    def _numbers(self, values: np.ndarray, decimal: str) -> pa.Array:
        text = as_text(values, decimal)
        return quoted(text, decimal) if decimal == self.separator else text

    def new_lines(self, edits: Edits) -> bytes:
        if not len(edits.new_values):
            return b""
        empty = "NA" if self.separator == " " else ""
        cells = {col: quoted(ids, self.separator) for col, ids in edits.new_ids.items()}
        values = self._numbers(edits.new_values, edits.decimal)
        cells[edits.value_column] = pc.if_else(pc.equal(values, ""), pa.scalar(empty, TEXT), values)
        width = max(self.widths[edits.after], max(cells) + 1)
        lines = joined([cells.get(col, empty) for col in range(width)], self.separator)
        return utf8(joined([self.line_end, lines]))
