"""Finding plugins. One that is broken costs a warning, and never the others."""

import inspect
import logging
import re
import sys
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass
from functools import cache
from importlib.metadata import entry_points
from importlib.resources import files
from typing import Any, NamedTuple

import pluggy

from mcbench import hookspecs
from mcbench.core import collector
from mcbench.core.errors import InputError, describe, suggestion, warn_once
from mcbench.core.plugin_files import PluginFile
from mcbench.core.settings import Component, defaults

log = logging.getLogger("mcbench")

GROUP_OF_HOOK = {
    "mcbench_completers": "algo",
    "mcbench_problems": "problem",
    "mcbench_samplings": "sampling",
    "mcbench_noises": "noise",
    "mcbench_metrics": "metric",
}
NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]*")

_GIVEN_BY_THE_TASK = {"seed", "threads", "noise_std"}


class Entry(NamedTuple):
    """A class that a plugin provides, and the plugin that it came from."""

    group: str
    name: str
    kind: type
    origin: str


@dataclass(frozen=True)
class Registry:
    """Every class that the plugins provide, and the plugins that failed to load."""

    entries: tuple[Entry, ...] = ()
    broken: tuple[str, ...] = ()

    def names(self, group: str) -> list[str]:
        return sorted({entry.name for entry in self.entries if entry.group == group})

    def find(self, group: str, name: str) -> Any:
        """Return the class that `group=name` stands for."""
        origins = {
            entry.kind: entry.origin
            for entry in self.entries
            if entry.group == group and entry.name == name
        }
        if len(origins) > 1 and (group, name) not in _reserved_names():
            origins = _without_our_own(origins, f"{group}={name}")
        if len(origins) > 1:
            both = " and ".join(origins.values())
            raise InputError(f"{group}={name} is claimed by both {both}: rename or remove one")
        if not origins:
            hint = suggestion(name, self.names(group))
            if self.broken:
                hint += f" (Failed to load: {', '.join(self.broken)}.)"
            raise InputError(f"{group}={name} is unknown. {hint}")
        return next(iter(origins))

    def with_files(self, plugin_files: Sequence[PluginFile]) -> "Registry":
        registry = self
        for file in plugin_files:
            registry = registry.with_plugin(file.path, file.load)
        return registry

    def with_plugin(self, origin: str, load: Callable[[], object]) -> "Registry":
        try:
            with redirect_stdout(sys.stderr):  # Only results go to stdout.
                entries = _entries(load(), origin)
        except (Exception, SystemExit) as error:
            log.warning("the plugin %s failed to load: %s", origin, describe(error))
            return Registry(self.entries, (*self.broken, origin))
        return Registry((*self.entries, *entries), self.broken)


@cache
def _reserved_names() -> set[tuple[str, ...]]:
    lines = files("mcbench.core").joinpath("reserved_names.txt").read_text().splitlines()
    return {tuple(line.split("=")) for line in lines if not line.startswith("#")}


def _without_our_own(origins: dict[type, str], choice: str) -> dict[type, str]:
    """A plugin may have had this name before mcbench did, and must go on working."""
    others = {
        kind: origin for kind, origin in origins.items() if not origin.startswith("mcbench (")
    }
    if len(others) == 1:
        warn_once(f"{choice} is taken from {next(iter(others.values()))}, not from mcbench itself")
    return others or origins


@cache
def installed() -> Registry:
    """Return everything that installed packages list under the `mcbench` entry point."""
    registry = Registry()
    with collector.importing():
        for point in entry_points(group="mcbench"):
            package = point.dist.name if point.dist else point.name
            registry = registry.with_plugin(f"{package} ({point.value})", point.load)
    return registry


def _entries(plugin: object, origin: str) -> list[Entry]:
    manager = pluggy.PluginManager("mcbench")
    manager.add_hookspecs(hookspecs)
    manager.register(plugin)
    callers = manager.get_hookcallers(plugin) or ()
    if not callers:
        log.warning("the plugin %s provides nothing: it has no function under @hookimpl", origin)
    entries = []
    for caller in callers:
        if caller.name not in GROUP_OF_HOOK:
            hint = suggestion(caller.name, GROUP_OF_HOOK)
            log.warning("the plugin %s has an unknown hook %s. %s", origin, caller.name, hint)
            continue
        group = GROUP_OF_HOOK[caller.name]
        for kinds in caller():
            for kind in kinds:
                fault = fault_in(kind, group)
                if fault:
                    log.warning("the plugin %s: %s", origin, fault)
                else:
                    entries.append(Entry(group, kind.name, kind, origin))
    return entries


def fault_in(kind: Any, group: str) -> str | None:
    """Say what keeps a class from being used in this group, and what to change."""
    is_component = isinstance(kind, type) and issubclass(kind, Component)
    if not is_component or getattr(kind, "_plugin_group", None) != group:
        base_name = "Completer" if group == "algo" else group.capitalize()
        return f"{kind!r} is not a subclass of {base_name}: give the class itself"
    title = kind.__name__
    name = getattr(kind, "name", None)
    if not (isinstance(name, str) and NAME.fullmatch(name)):
        return f'{title} needs a name of letters, digits, "_" and "-", such as name = "my_name"'
    if kind._missing_method():
        return f"{title} must define {kind._missing_method()}"

    base = next(ancestor for ancestor in kind.__mro__ if "_plugin_group" in vars(ancestor))
    annotated = inspect.get_annotations(kind).keys()
    own_fields = annotated - set(dir(base)) - {"name"}
    if own_fields and "__dataclass_fields__" not in vars(kind):
        return f"{title} has settings, so put @dataclass(frozen=True) above it"
    shadowed = (vars(kind).keys() & defaults(kind).keys()) - annotated
    if shadowed:
        return f"{title}.{min(shadowed)} needs a type annotation, or the inherited default stays"
    taken = _GIVEN_BY_THE_TASK & defaults(kind).keys()
    if group == "algo" and taken:
        return f"{title} cannot have a setting named {min(taken)}: the task provides that"
    return None
