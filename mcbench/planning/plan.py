"""From overrides to a plan: every configuration of a sweep, checked before any of them runs."""

import logging
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from hydra.types import RunMode

from mcbench.core.errors import InputError
from mcbench.core.keys import MOST_TRIALS, Config, Tracking, key_of
from mcbench.core.naming import named
from mcbench.core.parts import Settings
from mcbench.core.plugin_files import plugin_files
from mcbench.core.registry import Registry, installed
from mcbench.core.repeating import escaped
from mcbench.core.settings import build, check_setting
from mcbench.planning import presets
from mcbench.planning.cells import Cell, Planner, config_of
from mcbench.planning.choices import under
from mcbench.planning.folders import Folders
from mcbench.planning.grammar import Axes, is_hydras, key_in, parse
from mcbench.planning.grid import expand
from mcbench.planning.hydra_node import HydraNode
from mcbench.planning.interpolation import (
    has_interpolation,
    interpolated,
    settings_in_effect,
    with_interpolations,
)
from mcbench.planning.limits import MOST_CONFIGURATIONS, check_configurations, check_value
from mcbench.problems.base import Problem

log = logging.getLogger("mcbench")

# These keys say which plugins and presets there are, so they are read before the others.
_EARLY_KEYS = ("plugins", "experiment")

_MOST_COMPOSITIONS = 1000  # Hydra takes a tenth of a second or more for each.


@dataclass(frozen=True)
class Plan:
    """The cells of a sweep. `config` is the first one's, for the keys that cannot be swept."""

    cells: tuple[Cell, ...]
    config: Config
    tracking: Tracking
    hydra: HydraNode


def plan_of(
    overrides: Sequence[str],
    *,
    multirun: bool,
    values: Mapping[str, Sequence[Any]] | None = None,
    defaults: Settings | None = None,
    config_dir: str | None = None,
    config_path: str | None = None,
    config_name: str | None = None,
) -> Plan:
    """Return the plan for some overrides in Hydra's grammar.

    `values` are further overrides, from Python. `defaults` are a command's own, which the YAML
    files and the overrides both win over. The last three are Hydra's flags of those names.
    """
    folders = Folders.of(config_dir, config_path, config_name)
    for_hydra = [text for text in overrides if is_hydras(text)]
    overrides = [text for text in overrides if not is_hydras(text)]
    early = [text for text in overrides if _is_early(text, folders)]
    late = [text for text in overrides if text not in early]
    axes = parse(early, lambda key: _names(key, folders)) | _checked(values or {})
    if len(axes.get("plugins", ())) > 1:
        raise InputError("plugins cannot be swept: write a list, as plugins=[a.py,b.py]")

    selections = _selections(axes, folders)
    chosen = [presets.load(folders, choices, for_hydra) for choices, _ in selections]
    files = plugin_files(axes["plugins"][0] if "plugins" in axes else chosen[0].plugins)
    registry = installed().with_files(files)
    axes = parse(late, registry.names) | axes
    for key, options in axes.items():
        if len(options) > 1 and not multirun and chosen[0].hydra["mode"] != RunMode.MULTIRUN:
            raise InputError(f"{key} has several values, which makes a sweep: add -m")

    beneath = presets.default_settings() | dict(defaults or {})

    def configurations() -> Iterator[Settings]:
        for (choices, plain), preset in zip(selections, chosen, strict=True):
            given = {key: options for key, options in axes.items() if key not in choices} | plain
            given |= {"experiment": [preset.name], "plugins": [[file.path for file in files]]}
            for settings in expand(beneath, preset, given, registry):
                yield _with_a_sampling(settings, registry)

    _check_size(configurations(), registry)
    grid = [interpolated(settings, registry) for settings in configurations()]
    _check_unswept(grid)
    loaded = tuple(file for file in files if file.path not in registry.broken)
    cells = _cells_of(grid, Planner(registry, loaded, grid[0]))
    _warn_of_loose_tolerances(cells)
    _warn_of_nothing_to_tune(cells)
    tracking = build(Tracking, under(grid[0], "tracking."), "tracking.")
    in_effect = settings_in_effect(grid[0], registry)
    hydra = HydraNode(chosen[0].hydra, with_interpolations(in_effect, escaped))
    hydra.warn_of_what_is_ignored(others=[preset.hydra for preset in chosen[1:]])
    return Plan(with_names(cells), config_of(grid[0]), tracking, hydra)


def _with_a_sampling(settings: Settings, registry: Registry) -> Settings:
    """If nothing names a sampling, it is the problem's usual one."""
    if settings["sampling"] is not None:
        return settings
    problem = settings["problem"]
    if has_interpolation(problem):
        problem = interpolated(settings, registry)["problem"]
    if isinstance(problem, str):
        problem = registry.find("problem", problem)
    return {**settings, "sampling": getattr(problem, "usual_sampling", Problem.usual_sampling)}


def _is_early(override: str, folders: Folders) -> bool:
    key = key_in(override)
    return key in _EARLY_KEYS or bool(folders.options(key))


def _names(key: str, folders: Folders) -> list[str]:
    """Return what a glob chooses from, before any plugin file is loaded."""
    if key in _EARLY_KEYS:
        return list(folders.presets())
    return list(dict.fromkeys([*folders.options(key), *installed().names(key)]))


def _checked(values: Mapping[str, Sequence[Any]]) -> Axes:
    axes = {}
    for key, options in values.items():
        check_configurations(len(options[: MOST_CONFIGURATIONS + 1]))
        axes[key] = list(options)
        if not axes[key]:
            raise InputError(f"{key} has no value")
        for option in axes[key]:
            check_value(key, option)
    return axes


def _selections(axes: Axes, folders: Folders) -> list[tuple[dict[str, Any], Axes]]:
    """Return each combination of the keys that can choose a YAML file.

    One is split into the values that do choose a file and those that do not, as `algo=svt` does
    not if the user's group algo/ has no svt.yaml.
    """
    options = {key: folders.options(key) for key in axes}
    keys = [key for key in axes if key == "experiment" or options[key]]
    if math.prod(len(axes[key]) for key in keys) > _MOST_COMPOSITIONS:
        raise InputError(
            f"{' and '.join(keys)}: more than {_MOST_COMPOSITIONS:,} choices of files in one "
            "sweep, which is the limit"
        )
    selections = []
    for combination in product(*(axes[key] for key in keys)):
        choices: dict[str, Any] = {}
        plain: Axes = {}
        for key, value in zip(keys, combination, strict=True):
            if key == "experiment" or str(value) in options[key]:
                choices[key] = value
            else:
                plain[key] = [value]
        selections.append((choices, plain))
    return selections


def _check_size(configurations: Iterable[Settings], registry: Registry) -> None:
    """Count a sweep before any of it is kept, so that a refusal costs no memory."""
    total = 0
    for count, settings in enumerate(configurations, start=1):
        trials = settings["trials"]
        if has_interpolation(trials):
            trials = interpolated(settings, registry)["trials"]
        if type(trials) is not int or trials < 1:
            trials = check_setting(Config, "trials", trials, "")
        total += trials
        check_configurations(count)
        if total > MOST_TRIALS:
            raise InputError(
                f"the sweep has more than {MOST_TRIALS:,} trials, which is the limit: split it"
            )


def _check_unswept(grid: Sequence[Settings]) -> None:
    keys = {key for settings in grid for key in settings}
    for key in sorted(keys):
        is_sweepable = key_of(key).sweepable and not key.startswith("tracking.")
        if not is_sweepable and any(settings.get(key) != grid[0].get(key) for settings in grid):
            raise InputError(f"{key} cannot be swept: give it one value")


def _cells_of(grid: Sequence[Settings], planner: Planner) -> list[Cell]:
    """Configurations that come out the same in all four parts make one cell."""
    distinct: dict[tuple[str, ...], Cell] = {}
    for settings in grid:
        cell = planner.cell(settings)
        distinct.setdefault(tuple(part.digest for part in cell.result.parts), cell)
    planner.check_all_keys_used()
    cells = list(distinct.values())
    if all(cell.impossible for cell in cells):
        raise InputError(cells[0].impossible)
    return cells


def with_names(cells: Sequence[Cell]) -> tuple[Cell, ...]:
    results = named([cell.result for cell in cells])
    return tuple(replace(cell, result=result) for cell, result in zip(cells, results, strict=True))


def _warn_of_loose_tolerances(cells: Sequence[Cell]) -> None:
    warnings = {}
    for result in (cell.result for cell in cells):
        tol, success = result.setting("algo.tol"), result.setting("success")
        if result.instance.goal == "recover" and isinstance(tol, float) and success < tol:
            warnings[result.solver.algo, tol, success] = (
                f"success={success:g} is tighter than the tolerance of {result.solver.algo}, "
                f"{tol:g}, so it may stop short: add tol={success / 100:g}"
            )
    for warning in warnings.values():
        log.warning("%s", warning)


def _warn_of_nothing_to_tune(cells: Sequence[Cell]) -> None:
    untuned = [cell for cell in cells if cell.job.config.tune and not cell.job.space]
    for name in dict.fromkeys(cell.result.solver.label for cell in untuned if not cell.impossible):
        log.warning(
            "%s runs untuned: it declares no setting with a Search, or each has been given a value",
            name,
        )
