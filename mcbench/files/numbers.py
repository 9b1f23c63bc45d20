"""Cells as numbers and holes, and numbers as cells."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

TEXT = pa.large_string()
DIGITS = 10  # significant digits of a filled value
_HOLES = r"""na n/a n.a. n.a nan -nan +nan <na> nat null (null) none nil missing n.d. n/d nd \n
    ? . .. ... - -- --- #n/a #na #nv #div/0! #value! #ref! #num! #null! #name? 1.#qnan -1.#ind"""
HOLES = frozenset(["", "\N{EN DASH}", "\N{EM DASH}", *_HOLES.split()])
_PATTERNS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} '\u2019]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+-]?\d+|[dD][+-]\d+)?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}
_INFINITE = re.compile(r"[+-]?(inf|infinity|∞|1\.#inf)", re.IGNORECASE)
# A number with a currency, a unit, a detection limit or an accountant's minus.
_DRESSED = re.compile(
    r"[-+(<>~≤≥$€£¥ ]*\d+(?:[., ]\d{3})*(?:[.,]\d+)?(?:[-)%*$€£ ]+| [^\d\s]{1,5})?"
)


def number(cell: str, decimal: str) -> float | None:
    if not cell.isascii():
        # Not NFKC on the whole cell, which would make 10² into 102.
        cell = "".join(_plain(char) for char in cell)
    if _PATTERNS[decimal].fullmatch(cell):
        bare = re.sub(f"[^-+0-9eEdD{decimal}]", "", cell)
        return float(bare.replace(",", ".").lower().replace("d", "e"))
    return np.inf if _INFINITE.fullmatch(cell) else None


def _plain(char: str) -> str:
    if char in "\N{MINUS SIGN}\N{EN DASH}":
        return "-"
    wide = unicodedata.east_asian_width(char) == "F"
    return unicodedata.normalize("NFKC", char) if wide or char.isspace() else char


def is_number(cell: str) -> bool:
    return number(cell, ".") is not None or number(cell, ",") is not None


def resembles_number(cell: str) -> bool:
    return is_number(cell) or bool(_DRESSED.fullmatch(cell))


def decimal_votes(cells: Iterable[str]) -> tuple[int, int, list[str]]:
    """How many cells need a decimal point, how many a comma, and those that read either way."""
    points, commas, either = 0, 0, []
    for cell in cells:
        if "." in cell or "," in cell:
            point, comma = number(cell, "."), number(cell, ",")
            points += point is not None and comma is None
            commas += comma is not None and point is None
            if point is not None and comma is not None and point != comma:
                either.append(cell)
    return points, commas, either


@dataclass(frozen=True, eq=False)
class Parsed:
    values: np.ndarray  # NaN for holes and for text
    text: np.ndarray  # which cells are neither numbers nor holes
    spellings: frozenset[str]  # of the holes


@dataclass(frozen=True)
class Notation:
    """How a file writes numbers and holes."""

    decimal: str = "."
    missing: Sequence[str] = ()

    @cached_property
    def _given(self) -> list[str]:
        whole = [word.strip() for word in self.missing]
        lists = [word for word in whole if self.decimal == "." or number(word, ",") is None]
        return whole + [part.strip() for word in lists for part in word.split(",")]

    @cached_property
    def words(self) -> frozenset[str]:
        return HOLES | {word.lower() for word in self._given if not is_number(word)}

    @cached_property
    def sentinels(self) -> list[float]:
        found = (number(w, self.decimal if "," in w else ".") for w in self._given)
        values = {value for value in found if value is not None}
        return sorted(values | {-np.inf} if np.inf in values else values)

    @cached_property
    def _common(self) -> pa.Array:
        cases = [case for word in self.words for case in (word, word.upper(), word.title())]
        return pa.array([*cases, "NaN"], TEXT)

    def parse(self, cells: pa.Array) -> Parsed:
        """Sentinels stay numbers here: in a column of labels or counts they are no holes."""
        holes = pc.is_in(cells, self._common)
        spellings = set(cells.filter(holes).unique().to_pylist())
        plain = pc.if_else(holes, pa.scalar(None, TEXT), cells) if spellings else cells
        if self.decimal == ",":
            plain = pc.replace_substring(pc.replace_substring(plain, ".", "_"), ",", ".")
        with suppress(pa.ArrowInvalid):
            plain[:50].cast(pa.float64())  # Arrow is slow to fail on a long column of text
            values = plain.cast(pa.float64()).to_numpy(zero_copy_only=False, writable=True)
            return Parsed(values, np.zeros(len(cells), bool), frozenset(spellings))
        encoded = cells.dictionary_encode()
        distinct, places = encoded.dictionary.to_pylist(), encoded.indices.to_numpy()
        hole = np.array([cell.lower() in self.words for cell in distinct], bool)
        values = np.array([number(cell, self.decimal) for cell in distinct], float)
        spellings |= {distinct[place] for place in np.flatnonzero(hole)}
        return Parsed(values[places], (np.isnan(values) & ~hole)[places], frozenset(spellings))

    def without_sentinels(self, values: np.ndarray) -> np.ndarray:
        if not self.sentinels:
            return values
        return np.where(np.isin(values, np.array(self.sentinels, values.dtype)), np.nan, values)


def as_text(values: np.ndarray, decimal: str = ".") -> pa.Array:
    """Predictions without digits that mean nothing, and NaN as an empty cell."""
    with np.errstate(all="ignore"):
        places = DIGITS - 1 - np.floor(np.log10(np.abs(values)))
        scale = 10.0 ** np.maximum(places, 0)
        rounded = np.where(places <= 22, np.round(values * scale) / scale, values) + 0.0
    text = pa.array(rounded, from_pandas=True).cast(TEXT).fill_null("")
    return text if decimal == "." else pc.replace_substring(text, ".", decimal)
