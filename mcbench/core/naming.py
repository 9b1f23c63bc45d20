"""Names and values in words: a configuration by what tells it from the rest, a setting, a count."""

from collections.abc import Sequence
from dataclasses import replace
from enum import Enum
from typing import Any

from mcbench.core.keys import LEVELS, Part, key_of
from mcbench.core.records import Result


def named(results: Sequence[Result]) -> list[Result]:
    """Return the results with names such as "svt n=1000 rank=10 eps=120"."""
    keys = naming_keys(results)
    renamed = []
    for result in results:
        words = [f"{key}={show(result.settings[key])}" for key in keys if key in result.settings]
        renamed.append(replace(result, name=" ".join([result.solver.label, *words])))
    return renamed


def naming_keys(results: Sequence[Result]) -> list[str]:
    """Return the keys that a reader always wants, and then those that were swept."""
    is_oblong = any(result.setting("m") != result.setting("n") for result in results)
    sizes = ["m", "n", "rank"] if is_oblong else ["n", "rank"]
    levels = [result.instance.level for result in results if result.instance.level]
    swept = [key for key in _swept_keys(results) if key != "m"]
    return list(dict.fromkeys([*sizes, *levels, *swept]))


def _swept_keys(results: Sequence[Result]) -> list[str]:
    """The keys that take several values. A solver's setting counts if it does so for one solver."""
    values: dict[tuple[str, Any], set[str]] = {}
    for result in results:
        solver = result.solver.algo, result.solver.label
        for key, value in result.settings.items():
            if _can_name(key, result):
                owner = solver if key.startswith("algo.") else None
                values.setdefault((key, owner), set()).add(repr(value))
    swept = dict.fromkeys(key for (key, _), taken in values.items() if len(taken) > 1)
    return [key for key in swept if f"algo.{key}" not in swept]  # `tol` shows as `algo.tol`.


def _can_name(key: str, result: Result) -> bool:
    if key in ("algo", "label"):  # The name begins with these.
        return False
    if key in LEVELS:
        return key == result.instance.level
    return key_of(key).part != Part.EXECUTION or key_of(key).changes_trials


def show(value: Any) -> str:
    """Return a setting as a person would type it."""
    if isinstance(value, Enum):
        return show(value.value)
    if value is None:
        return "null"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, list | tuple):
        return "[" + ",".join(show(item) for item in value) + "]"
    return str(value)


def count_of(count: int, noun: str) -> str:
    """Return a count with its noun.

    Examples
    --------
    >>> count_of(1, "cell"), count_of(1200, "cell")
    ('1 cell', '1,200 cells')
    """
    if count == 1:
        return f"1 {noun}"
    return f"{count:,} {noun}s"
