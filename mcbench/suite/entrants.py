"""Whom `mcbench score` is to run, and how: the keys that the suite leaves to the user."""

import inspect
import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace

from mcbench.core.errors import InputError, suggestion
from mcbench.core.keys import KEYS
from mcbench.core.naming import show
from mcbench.planning.cells import Cell
from mcbench.planning.grammar import is_hydras, key_in
from mcbench.planning.plan import Plan, plan_of
from mcbench.suite.entries import Entry

log = logging.getLogger("mcbench")

_OF_THE_SOLVER = ("algo", "params", "center", "clip", "label")
_OF_THE_WORK = ("plugins", "jobs", "batches", "isolate", "resume", "memory_gb", "save", "tracking")


@dataclass(frozen=True)
class Entrant:
    """A solver that is to run: its entry with no tracks yet, and its cell on the usual problem."""

    entry: Entry
    cell: Cell


@dataclass(frozen=True)
class Request:
    """What the command line asks for.

    Attributes
    ----------
    plan
        The entrants on the usual problem. It is never run, but has the store and the launcher.
    solver_overrides, work_overrides
        The keys that shape the solvers, and those that only say how the work is organised.
    """

    entrants: tuple[Entrant, ...]
    plan: Plan
    solver_overrides: tuple[str, ...]
    work_overrides: tuple[str, ...]


def request_of(algos: str, overrides: Sequence[str]) -> Request:
    """`algos` is a name, several with commas, or a glob, as after `algo=`."""
    own = [text for text in overrides if not is_hydras(text)]
    for text in own:
        _check_is_left_to_the_user(text)
    # With this `success`, planning gives no advice on `tol`, which the tracks set.
    plan = plan_of([f"algo={algos}", "success=1", *overrides], multirun=True)
    names = [cell.result.solver.algo for cell in plan.cells]
    if len(set(names)) < len(names):
        raise InputError("each setting takes one value here: score each variant by itself")
    if plan.config.label and len(names) > 1:
        raise InputError("label names one solver: score each by itself")
    keys = {key_in(text) for text in own}
    entrants = []
    for cell in plan.cells:
        if cell.impossible:
            log.warning("left out: %s", cell.impossible)
        else:
            entrants.append(Entrant(_entry_of(cell, keys), cell))
    return Request(
        tuple(entrants),
        replace(plan, cells=()),
        solver_overrides=tuple(text for text in own if _head(text) in _OF_THE_SOLVER),
        work_overrides=tuple(text for text in own if _head(text) in _OF_THE_WORK),
    )


def _head(override: str) -> str:
    return key_in(override).partition(".")[0]


def _check_is_left_to_the_user(override: str) -> None:
    key = key_in(override)
    allowed = (*_OF_THE_SOLVER, *_OF_THE_WORK)
    if "=" not in override:
        raise InputError(f"{override} is not KEY=VALUE. Several solvers are named as a,b")
    if key == "algo":
        raise InputError("name the solver first, as in `mcbench score optspace`")
    if key == "size":
        raise InputError(
            f"the suite's size is an option: write --size {override.partition('=')[2]}"
        )
    if _head(override) in allowed:
        return
    if _head(override) in (*KEYS, "metric"):
        raise InputError(
            f"{key} is fixed by the suite, so that all scores compare. You may set the solver's "
            f"own settings, as algo.SETTING, and {', '.join(allowed[2:])}"
        )
    raise InputError(f"{key} is not a key. {suggestion(key, allowed)}")


def _entry_of(cell: Cell, given_keys: set[str]) -> Entry:
    """A setting that was given counts even at its default, since it overrides a track's own."""
    result = cell.result
    solver = result.solver
    given = {key.replace(f"params.{solver.algo}.", "algo.") for key in given_keys}
    settings = {
        key: value
        for key, value in solver.settings.items()
        if key in solver.changed or (key.startswith("algo.") and key in given)
    }
    for wrapper in ("center", "clip"):
        if result.setting(wrapper) != KEYS[wrapper].default:
            settings[wrapper] = result.setting(wrapper)
    label = solver.label
    if settings and not result.setting("label"):
        changes = [f"{key.removeprefix('algo.')}={show(value)}" for key, value in settings.items()]
        label = f"{solver.algo}({','.join(changes)})"
    credit = result.credits["algo"]
    return Entry(
        label,
        solver.algo,
        settings,
        title=credit.title,
        about=inspect.cleandoc(type(cell.job.solver).__doc__ or ""),
        references=list(credit.references),
    )
