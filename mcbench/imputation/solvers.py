"""A solver from any of the ways in which a caller may name one."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from mcbench.completer import Completer
from mcbench.core.conf import CONF
from mcbench.core.registry import installed
from mcbench.core.settings import build, settings_of

Algo = str | Completer | type[Completer]
"""The name of an installed solver, a solver, or a solver's class."""


@dataclass(frozen=True)
class DefaultSolvers:
    """The names in conf/filling.yaml, which says what each is for."""

    usual: str
    with_factors: list[str]
    with_settings: str


@cache
def default_solvers() -> DefaultSolvers:
    import yaml

    return DefaultSolvers(**yaml.safe_load((CONF / "filling.yaml").read_text()))


def make_solver(algo: Algo, settings: Mapping[str, Any] | None = None) -> Completer:
    """Return the solver with these settings, which override any that it already has."""
    if isinstance(algo, Completer):
        if not settings:
            return algo
        return build(type(algo), {**settings_of(algo), **settings})
    if isinstance(algo, type) and issubclass(algo, Completer):
        return build(algo, settings or {})
    return build(installed().find("algo", str(algo)), settings or {})
