"""From the settings of a sweep to checked configurations, before anything runs."""

import hashlib
import json
import logging
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from mcbench.completer import Completer
from mcbench.errors import Impossible, InputError, describe, suggestion
from mcbench.plugin_files import PluginFile
from mcbench.problems.synthetic import Synthetic
from mcbench.records import Result
from mcbench.registry import HOOKS, Registry, fault_in, installed
from mcbench.reports.axes import identifying, show
from mcbench.running.config import GROUPS, SWEEP_WIDE, Config, Tracking
from mcbench.running.fingerprint import fingerprint
from mcbench.running.job import Job
from mcbench.running.sizes import check_possible, sampling_level
from mcbench.running.supervisor import pickled
from mcbench.settings import build, check_setting, defaults, settings_of

log = logging.getLogger("mcbench")

Settings = Mapping[str, Any]
"""One configuration as it was given: dotted keys, such as `n` and `algo.tol`, with their values."""

_BASES = dict(HOOKS.values())


@dataclass(frozen=True)
class Cell:
    """One configuration: its record with no trials yet, its job, and why it cannot run, if so."""

    result: Result
    job: Job
    impossible: str | None


@dataclass(frozen=True)
class Plan:
    cells: tuple[Cell, ...]
    config: Config
    tracking: Tracking


def plugin_files(paths: Any) -> tuple[PluginFile, ...]:
    paths = [paths] if isinstance(paths, str) else paths or ()
    if not isinstance(paths, list | tuple):
        raise InputError(f"plugins={paths}: give a list of files, such as plugins=[my_solver.py]")
    return tuple(PluginFile.read(str(path)) for path in paths)


def make_plan(grid: Sequence[Settings], registry: Registry, files: tuple[PluginFile, ...]) -> Plan:
    for key in SWEEP_WIDE:
        if any(settings[key] != grid[0][key] for settings in grid):
            raise InputError(f"{key} cannot be swept: give it one value")
    planner = _Planner(registry, tuple(file for file in files if file.path not in registry.broken))
    cells: dict[Any, Cell] = {}
    for settings in grid:
        cell = planner.cell(settings)
        params = cell.result.params
        cells.setdefault(
            (cell.result.key, *map(params.get, ("label", "trials", "success", "experiment"))), cell
        )
    planner.check_all_used()
    if all(cell.impossible for cell in cells.values()):
        raise InputError(next(iter(cells.values())).impossible)
    _warn_of_loose_tolerances(list(cells.values()))
    tracking = build(Tracking, _under(grid[0], "tracking."), "tracking.")
    return Plan(named(list(cells.values())), _config(grid[0]), tracking)


def registry_with(files: Sequence[PluginFile]) -> Registry:
    return installed().with_files(files)


def _under(settings: Settings, prefix: str) -> dict[str, Any]:
    return {k.removeprefix(prefix): value for k, value in settings.items() if k.startswith(prefix)}


def _config(settings: Settings) -> Config:
    known = [*defaults(Config), *GROUPS]
    for key in settings:
        head, dot, _ = key.partition(".")
        if head not in ((*GROUPS, "params", "tracking") if dot else known):
            others = [*known, "tracking.uri", "tracking.experiment", "noise.ratio", "problem.kappa"]
            exact = [f"Did you mean {other}?" for other in others if other.endswith(f".{key}")]
            raise InputError(
                f"{key} is not a key. {exact[0] if exact else suggestion(key, others)}"
            )
    return build(Config, {key: settings[key] for key in defaults(Config) if key in settings})


class _Planner:
    def __init__(self, registry: Registry, files: tuple[PluginFile, ...]) -> None:
        self.registry, self.files = registry, files
        self.metrics = tuple(registry.find("metric", name)() for name in registry.names("metric"))
        self.fingerprint: Callable[[type], str] = cache(fingerprint)
        self._unused: dict[str, str] = {}
        self._used: set[str] = set()
        self._sent: set[type] = set()

    def cell(self, settings: Settings) -> Cell:
        config = _config(settings)
        parts: dict[str, Any] = {"algo": self._solver(settings, config)}
        parts |= {group: self._part(group, settings) for group in GROUPS[1:]}
        shape = config.m or config.n, config.n
        count, levels = sampling_level(config)
        source = Synthetic(shape, config.rank, count, *(parts[group] for group in GROUPS[1:]))
        told = {"exact": config.rank, "unknown": None}.get(str(config.rank_hint), config.rank_hint)
        assert not isinstance(told, str)
        limits = config.seed, config.threads, config.timeout, config.memory_gb, config.bound
        job = Job(source, parts["algo"], told, self.metrics, *limits, self.files)
        described: dict[str, Any] = {}
        for group, part in parts.items():
            described[group] = part.name
            described |= {f"{group}.{key}": plain(v) for key, v in settings_of(part).items()}
        params = {"algo": None} | vars(config) | {"m": shape[0]} | levels | described
        params["rank_told"] = told
        code = [self.fingerprint(type(part)) for part in (*parts.values(), *self.metrics)]
        key = _hash(
            [
                job.solver.missing(),
                described,
                code,
                shape,
                config.rank,
                round(count, 3),
                told,
                limits,
            ]
        )
        impossible = None
        try:
            if missing := job.solver.missing():
                raise Impossible(f"algo={job.solver.name}: {missing}")
            check_possible(source, config, str(levels["level"]))
            if told and told > min(shape):
                raise Impossible(f"rank_hint={told} is more than the matrix has: use {min(shape)}")
        except Impossible as error:
            impossible = str(error)
        self._check_it_travels(job, config)
        return Cell(Result("", key, params), job, impossible)

    def check_all_used(self) -> None:
        for key, message in self._unused.items():
            if key not in self._used:
                raise InputError(message)

    def _chosen(self, group: str, choice: Any) -> tuple[Any, dict[str, Any]]:
        """The class, and the settings that it came with if it was given as an object."""
        if choice is None or isinstance(choice, str | int | float | list | dict):
            return self.registry.find(group, "none" if choice is None else str(choice)), {}
        kind = choice if isinstance(choice, type) else type(choice)
        if fault := fault_in(kind, _BASES[group]):
            raise InputError(f"{group}: {fault}")
        return kind, {} if choice is kind else settings_of(choice)

    def _solver(self, settings: Settings, config: Config) -> Completer:
        kind, given = self._chosen("algo", settings["algo"])
        name, known = kind.name, defaults(kind)
        shared = {key: getattr(config, key) for key in ("tol", "max_iter") if key in known}
        given |= {key: value for key, value in shared.items() if value is not None}
        own = _under(settings, "algo.")
        if stray := own.keys() - known.keys():
            raise InputError(
                f"algo.{min(stray)}: {name} has no such setting. {suggestion(min(stray), known)} "
                "In a sweep, params.SOLVER.SETTING sets one solver's."
            )
        for key, value in _under(settings, "params.").items():
            solver, _, setting = key.partition(".")
            if solver == name or solver in self.registry.names("algo"):
                target = kind if solver == name else self.registry.find("algo", solver)
                check_setting(target, setting, value, f"params.{solver}.")
                self._used.add(f"params.{key}")
            names = self.registry.names("algo")
            self._unused[f"params.{key}"] = (
                f"params.{key}: {solver} is unknown. {suggestion(solver, names)}"
            )
        return build(kind, given | own | _under(settings, f"params.{name}."), "algo.")

    def _part(self, group: str, settings: Settings) -> Any:
        """A problem, sampling or noise. In a sweep, a setting goes to the choices that have it."""
        kind, given = self._chosen(group, settings[group])
        for name, value in _under(settings, f"{group}.").items():
            key = f"{group}.{name}"
            if name in defaults(kind):
                given[name] = value
                self._used.add(key)
            elif key not in self._unused:
                having = [
                    e.name
                    for e in self.registry.entries
                    if e.group == group and name in defaults(e.kind)
                ]
                hint = f"Add {group}={having[0]}." if having else suggestion(name, defaults(kind))
                self._unused[key] = f"{key}: {group}={kind.name} has no such setting. {hint}"
        return build(kind, given, f"{group}.")

    def _check_it_travels(self, job: Job, config: Config) -> None:
        if config.isolate and type(job.solver) not in self._sent:
            self._sent.add(type(job.solver))
            try:
                pickled(job)
            except Exception as error:
                raise InputError(
                    f"algo={job.solver.name} cannot be sent to a worker ({describe(error)}): "
                    "define it in a file, or use isolate=false"
                ) from None


def plain(value: Any) -> Any:
    """A setting as JSON can hold it."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, dict):
        return {str(key): plain(each) for key, each in value.items()}
    finite = not isinstance(value, float) or math.isfinite(value)
    return value if isinstance(value, str | int | float | None) and finite else str(value)


def _hash(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:24]


def named(cells: list[Cell]) -> tuple[Cell, ...]:
    keys = identifying([cell.result.params for cell in cells])

    def name(result: Result) -> str:
        settings = (f"{key}={show(result.params[key])}" for key in keys if key in result.params)
        return " ".join([result.solver, *settings])

    return tuple(replace(c, result=replace(c.result, name=name(c.result))) for c in cells)


def _warn_of_loose_tolerances(cells: list[Cell]) -> None:
    loose = {
        (params["algo"], tol, params["success"]): None
        for params in (cell.result.params for cell in cells)
        if isinstance(tol := params.get("algo.tol"), float) and params["success"] < tol
    }
    for algo, tol, success in loose:
        log.warning(
            "success=%g is tighter than the tolerance of %s, %g, so it may stop short: add tol=%g",
            *(success, algo, tol, success / 100),
        )
