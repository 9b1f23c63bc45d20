"""What can go wrong, and how to say so."""

import difflib
import logging
import traceback
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from sys import stdlib_module_names

_MOST_NAMES_OFFERED = 100
_LONGEST_DESCRIPTION = 2000


class InputError(ValueError):
    """What the user gave cannot be used. The message names the cause and the remedy.

    Examples
    --------
    >>> import mcbench
    >>> try:
    ...     mcbench.complete([[1.0]], algo="optspce")
    ... except mcbench.InputError as error:
    ...     print(error)
    algo=optspce is unknown. Did you mean optspace?
    """


class BadEstimate(Exception):
    """A solver broke the contract of `Completer.iterate`."""


class Diverged(ArithmeticError):
    """An estimate held NaN or infinity."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest of the known names, or else lists them."""
    names = sorted(known)
    if not names:
        return "There are none."
    close = difflib.get_close_matches(name, names, n=1)
    if close:
        return f"Did you mean {close[0]}?"
    if len(names) > _MOST_NAMES_OFFERED:
        names[_MOST_NAMES_OFFERED:] = [f"and {len(names) - _MOST_NAMES_OFFERED:,} more"]
    return f"Choose from: {', '.join(names)}."


@cache
def warn_once(warning: str) -> None:
    """Log a warning that would otherwise come for every cell of a sweep."""
    logging.getLogger("mcbench").warning("%s", warning)


def describe(error: BaseException) -> str:
    """Return the error's type and its text."""
    return f"{type(error).__name__}: {error}".removesuffix(": ")


def describe_with_line(error: BaseException) -> str:
    """Return the error's type and text, and under them the line of the plugin that raised it."""
    return f"{describe(error)[:_LONGEST_DESCRIPTION]}\n{plugin_line(error)}".rstrip()


def plugin_line(error: BaseException) -> str:
    """Return the place of an error as a traceback shows it, or "" if no plugin was running.

    The place is the innermost frame that the plugin's author wrote, and so not one of a library
    that the plugin called.
    """
    plugin_package = None
    place = None
    for frame, line_number in traceback.walk_tb(error.__traceback__):
        package = str(frame.f_globals.get("__name__")).partition(".")[0]
        if package == "mcbench" or package in stdlib_module_names:
            continue
        plugin_package = plugin_package or package
        file = frame.f_code.co_filename
        if package == plugin_package or not _is_library(package, file):
            place = traceback.FrameSummary(file, line_number, frame.f_code.co_name)
    if place is None:
        return ""
    heading = f'  File "{place.filename}", line {place.lineno}, in {place.name}'
    return f"{heading}\n    {place.line or ''}".rstrip()


def _is_library(package: str, file: str) -> bool:
    installed = {"site-packages", "dist-packages"} & set(Path(file).parts)
    # Compiled extensions name source files that are not there.
    return bool(installed) or package == "mcbench_plugins" or not Path(file).is_file()
