"""Hydra's override grammar, parsed into axes."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob, Override, Quote, QuotedString, RangeSweep
from hydra.errors import HydraException

from mcbench.core.errors import InputError
from mcbench.planning.limits import MOST_CONFIGURATIONS, check_override

Axes = dict[str, list[Any]]
"""The values of each key. A key that is not swept has one."""

_RANGE_DIGITS = 12  # What a range's values have past this many digits is rounding error.
_KEYS_OF_TWO_LEVELS = ("params", "metric")  # As in params.SOLVER.SETTING.


def key_in(override: str) -> str:
    """Return the key of an override such as `+n=100`."""
    return override.lstrip("+~").partition("=")[0]


def is_hydras(override: str) -> bool:
    """Whether it sets Hydra itself, as `hydra/launcher=joblib` does."""
    return override.lstrip("+~").startswith(("hydra/", "hydra."))


def parse(texts: Iterable[str], names: Callable[[str], list[str]]) -> Axes:
    """`names(key)` gives what a glob chooses from. `+` and `++` change nothing, and `~` unsets."""
    axes: Axes = {}
    for text in texts:
        override = _parse_one(text)
        values = _values(override, names)
        if not values:
            raise InputError(f"{text} gives no value")
        if len(values) == 1:  # A dictionary sets its own keys, and leaves the others.
            settings = flatten({override.key_or_group: values[0]})
            axes |= {key: [value] for key, value in settings.items()}
        else:
            axes[override.key_or_group] = values
    return axes


def _parse_one(text: str) -> Override:
    key, equals, value = text.partition("=")
    if not equals and not text.startswith("~"):
        raise InputError(f"{text} is not KEY=VALUE. See `mcbench --help`.")
    # Addresses and paths hold characters of the grammar, so they are taken as they stand.
    is_path = (key == "save" or key.endswith(".path")) and "," not in value and value != "null"
    if (is_path or key == "tracking.uri") and value[:1] not in "'\"":
        text = f"{key}={QuotedString(value, Quote.single).with_quotes()}"
    check_override(text)
    try:
        return OverridesParser.create().parse_overrides([text])[0]
    except HydraException as error:
        reason = str(error).partition("\n")[0]
        raise InputError(
            f"cannot read {key}=... ({reason}): put text in quotes, as key=\"'a b'\""
        ) from None


def _values(override: Override, names: Callable[[str], list[str]]) -> list[Any]:
    key, value = override.key_or_group, override.value()
    if override.is_delete():
        return [None]
    if not override.is_sweep_override():
        return [_unquoted(value)]
    if isinstance(value, Glob):
        return list(value.filter(names(key)))
    if not override.is_discrete_sweep():
        raise InputError(f"{key}: an interval has no list of values: use range(start, stop, step)")
    if isinstance(value, RangeSweep):
        _check_range(key, value)
    values = list(override.sweep_iterator())
    if isinstance(value, RangeSweep) and any(isinstance(each, float) for each in values):
        return _in_decimals(values, value.start, value.stop)
    return [_unquoted(each) for each in values]


def _check_range(key: str, sweep: Any) -> None:
    if not sweep.step:
        raise InputError(f"{key}: the step of a range cannot be 0")
    try:
        steps = (sweep.stop - sweep.start) / sweep.step
    except OverflowError:
        steps = math.inf
    if math.isnan(steps) or steps > MOST_CONFIGURATIONS:
        raise InputError(
            f"{key}: the range has more than {MOST_CONFIGURATIONS:,} values, which is the limit"
        )


def _in_decimals(values: list[Any], start: Any, stop: Any) -> list[float]:
    """Give a range the values that decimal arithmetic would, so that it never has its stop."""
    largest = max(abs(start), abs(stop))
    decimals = _RANGE_DIGITS - math.floor(math.log10(largest))
    rounded = [round(value, decimals) + 0.0 for value in values]  # Adding 0.0 turns -0.0 into 0.0.
    return [value for value in rounded if value != round(stop, decimals)]


def _unquoted(value: Any) -> Any:
    if isinstance(value, list):
        return [_unquoted(item) for item in value]
    if isinstance(value, dict):
        return {_unquoted(name): _unquoted(item) for name, item in value.items()}
    return value.text if isinstance(value, QuotedString) else value


def flatten(nested: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Return dotted keys. `algo: {name: svt, tol: 0.1}` gives `algo` and `algo.tol`."""
    flat: dict[str, Any] = {}
    for name, value in nested.items():
        key = f"{prefix}{name}"
        most_dots = 2 if key.partition(".")[0] in _KEYS_OF_TWO_LEVELS else 1
        if isinstance(value, Mapping) and key.count(".") < most_dots:
            flat |= flatten(value, f"{key}.")
        elif key.count(".") == 1:
            flat[key.removesuffix(".name")] = value
        else:
            flat[key] = value
    return flat
