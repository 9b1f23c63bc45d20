"""The defaults, the user's primary file and the presets, composed by Hydra."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf

from mcbench.core.conf import CONF
from mcbench.core.errors import InputError
from mcbench.core.keys import GROUPS, LEVELS, Config, Tracking
from mcbench.core.repeating import literal
from mcbench.core.settings import defaults, plain
from mcbench.planning.composing import composed
from mcbench.planning.folders import Folders
from mcbench.planning.grammar import flatten
from mcbench.planning.hydra_node import axes_of, plain_composition


@dataclass(frozen=True)
class Preset:
    """What the YAML files say together.

    Attributes
    ----------
    settings, sweep
        The dotted keys and the axes.
    full_settings, full_sweep
        Those that `size=full` puts in their place.
    hydra
        Hydra's own node.
    name
        The value of `experiment`.
    """

    settings: dict[str, Any]
    sweep: dict[str, Any]
    full_settings: dict[str, Any]
    full_sweep: dict[str, Any]
    hydra: dict[str, Any]
    name: str | None = None

    @property
    def plugins(self) -> Any:
        return self.settings.get("plugins")


@cache
def default_settings() -> dict[str, Any]:
    """Return the default of every key: as it is declared, or for a plugin as conf/ names it."""
    config: Any = OmegaConf.load(CONF / "config.yaml")
    declared = defaults(Config) | flatten({"tracking": defaults(Tracking)})
    return plain(declared) | {group: config[group] for group in GROUPS}


def available() -> dict[str, Path]:
    """Return the built-in presets, then those under ./conf, which win."""
    return Folders.of().presets()


def overlaid(below: dict[str, Any], above: Mapping[str, Any]) -> dict[str, Any]:
    """Merge two sets of keys. A measure of sampling above replaces any other measure below."""
    if any(above.get(level) is not None for level in LEVELS):
        below = below | dict.fromkeys(LEVELS)
    return below | dict(above)


def load(folders: Folders, choices: Mapping[str, Any], for_hydra: Sequence[str] = ()) -> Preset:
    """Return what the files say, with their interpolations left for later.

    Parameters
    ----------
    folders
        Where the files are.
    choices
        The command line's `experiment`, and its option for each of the user's config groups.
    for_hydra
        The overrides of Hydra's own node.
    """
    if folders.primary:
        return _with_primary(folders, choices, for_hydra)
    name = _text(choices.get("experiment"))
    if name is None and not for_hydra:
        return _preset(deepcopy(plain_composition()))
    return replace(_preset(_under_preset(folders, for_hydra, name)), name=name)


def _with_primary(folders: Folders, choices: Mapping[str, Any], for_hydra: Sequence[str]) -> Preset:
    values = composed(folders)
    listed = values["hydra"]["runtime"]["choices"]
    groups = [
        f"{'' if group in listed else '+'}{group}={literal(str(option))}"
        for group, option in choices.items()
        if group != "experiment"
    ]
    overrides = [*groups, *for_hydra]
    key = next((key for key in listed if key.partition("@")[0] == "experiment"), None)
    name = _text(choices.get("experiment", listed[key] if key else values.get("experiment")))
    if key:  # The defaults list has a place for the preset, and so says which of them wins.
        file = folders.preset(name) if name else None
        return replace(
            _preset(composed(folders, overrides, preset=file, preset_key=key)), name=name
        )
    if name is None:
        return _preset(composed(folders, overrides) if overrides else values)

    # Hydra would let a preset's `noise: {ratio: 1}` undo the primary file's `noise: outliers`.
    below = _preset(composed(folders, groups) if groups else values)
    above = _preset(_under_preset(replace(folders, primary=None), [], name))
    both = _preset(_under_preset(folders, overrides, name))
    return replace(both, settings=overlaid(below.settings, above.settings), name=name)


def _under_preset(folders: Folders, overrides: Sequence[str], name: str | None) -> dict[str, Any]:
    if name is None:
        return composed(folders, overrides)
    return composed(folders, overrides, preset=folders.preset(name), preset_key="+experiment")


def _text(name: Any) -> str | None:
    return None if name is None else str(name)


def _preset(values: dict[str, Any]) -> Preset:
    full = _section(values, "full")
    full_sweep = _section(full, "sweep")
    hydra = values.pop("hydra")
    sweep = axes_of(hydra) | _section(values, "sweep")
    return Preset(flatten(values), sweep, flatten(full), full_sweep, hydra)


def _section(values: dict[str, Any], name: str) -> dict[str, Any]:
    """Take a section out of a preset."""
    section = values.pop(name, None) or {}
    if not isinstance(section, dict):
        raise InputError(
            "a preset's `sweep` and `full` are mappings, as in `sweep: {n: [100, 200]}`. "
            "Tied rows go under a name, as in `sweep: {rows: [{n: 100, rank: 2}]}`."
        )
    return section
