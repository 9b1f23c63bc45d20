"""What a command prints: its announcements of estimates, and the lines that explain a failure."""

import re
import sys
from collections import deque
from collections.abc import Iterator
from typing import IO

from mcbench.core.errors import BadEstimate

ANNOUNCEMENT = "mcbench-estimate"

# An author's progress text may leave its line open. The rest of the pattern keeps out the source
# code that prints an announcement, which an error message may quote.
_AFTER_OTHER_TEXT = re.compile(rf"{ANNOUNCEMENT}( +[\w./-]+( +[\d.eE+-]+){{0,2}})?\s*\n")
_ERROR = re.compile(r"\b(error:|Error\b|ERROR:)")
_OCTAVES_LAST_WORDS = "error: ignoring const execution_exception"  # It follows any run at all.
_LINES_IN_AN_ERROR = 10
_LONGEST_QUOTE = 300
_LONGEST_LINE = 10_000


class Output:
    """Reads a command's output, and passes all but its announcements on to stderr."""

    def __init__(self) -> None:
        self._last_lines: deque[str] = deque(maxlen=_LINES_IN_AN_ERROR)
        self._last_error = ""

    def announcements(self, stream: IO[str]) -> Iterator[str]:
        for line in _lines(stream):
            if line.startswith(ANNOUNCEMENT):
                yield line
                continue
            found = _AFTER_OTHER_TEXT.search(line)
            self._note(line[: found.start()] + "\n" if found else line)
            if found:
                yield found[0]

    def last_words(self) -> str:
        """Return the last lines, after the last error message if a long trace has followed it."""
        lines = list(self._last_lines)
        if self._last_error and self._last_error not in lines:
            lines = [self._last_error, "... ", *lines]
        return " ".join("".join(lines).split())

    def _note(self, line: str) -> None:
        if line.startswith(_OCTAVES_LAST_WORDS):
            return
        sys.stderr.write(line)
        error = _ERROR.search(line)
        if error and error.end() > _LONGEST_QUOTE / 2:
            line = line[error.start() :]
        self._last_lines.append(line[:_LONGEST_QUOTE])
        if error and "called from" not in line:
            self._last_error = self._last_lines[-1]


def announced(line: str, seconds_so_far: float) -> tuple[str, float, int | None]:
    """Return the name of an announced estimate's files, its time, and its iteration if given."""
    stem, *figures = line.split()[1:] or ["result"]
    try:
        time = float(figures[0]) if figures else seconds_so_far
        iteration = int(float(figures[1])) if len(figures) > 1 else None
    except (ValueError, OverflowError):
        raise BadEstimate(
            f"the command printed {line.strip()!r}, where it should print "
            f"`{ANNOUNCEMENT} NAME SECONDS [ITERATION]`"
        ) from None
    return stem, time, iteration


def _lines(stream: IO[str]) -> Iterator[str]:
    """Yield whole lines. A very long one comes in pieces, the last of which has all of its end."""
    held = ""
    while piece := stream.readline(_LONGEST_LINE):
        if piece.endswith("\n"):
            yield held + piece
            held = ""
            continue
        if len(piece) == _LONGEST_LINE and held:
            yield held
            held = ""
        held += piece
    if held:
        yield held + "\n"
