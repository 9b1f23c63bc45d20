"""Where the YAML files are: mcbench's own, and the user's."""

import os
from dataclasses import dataclass
from pathlib import Path

from mcbench.core.conf import CONF
from mcbench.core.errors import InputError, suggestion

_YAML_ENDINGS = (".yaml", ".yml")


@dataclass(frozen=True)
class Folders:
    """The folders that Hydra searches, and the user's primary file if there is one.

    Attributes
    ----------
    first
        The user's folders that come before mcbench's: the primary file's, and `--config-path`.
    last
        Those that come after it: `--config-dir` and ./conf.
    """

    first: tuple[Path, ...] = ()
    last: tuple[Path, ...] = ()
    primary: Path | None = None

    @classmethod
    def of(
        cls,
        config_dir: str | None = None,
        config_path: str | None = None,
        config_name: str | None = None,
    ) -> "Folders":
        """Return what the three flags of these names ask for."""
        added = _folder("--config-dir", config_dir)
        main = _folder("--config-path", config_path)
        local = [Path("conf")] if Path("conf").is_dir() else []
        primary = None
        if config_name:
            primary = _primary(config_name, [*main, *added] if main else [*added, Path(), *local])
        elif main:
            primary = _primary("config", main)
        first = [primary.parent, *main] if primary else main
        return cls(tuple(first), (*added, *local), primary)

    @property
    def search_path(self) -> list[Path]:
        return list(dict.fromkeys(path.resolve() for path in (*self.first, CONF, *self.last)))

    def presets(self) -> dict[str, Path]:
        """Return the presets by name. The user's win over the built-in ones."""
        folders = [CONF, *reversed(self.last), *reversed(self.first)]
        files = [file for folder in folders for file in sorted(folder.glob("experiment/*.yaml"))]
        return {file.stem: file for file in files}

    def preset(self, experiment: str) -> Path:
        """Return the file of a preset, which is given as a name or as a path."""
        if experiment.endswith(_YAML_ENDINGS):
            return Path(experiment)
        known = self.presets()
        if experiment not in known:
            raise InputError(f"experiment={experiment} is unknown. {suggestion(experiment, known)}")
        return known[experiment]

    def options(self, group: str) -> list[str]:
        """Return the files of one of the config groups that go with the user's primary file."""
        if not self.primary or group == "experiment":
            return []
        folders = [folder / group.partition("@")[0] for folder in (*self.first, *self.last)]
        folders = [folder for folder in folders if os.path.isdir(folder)]
        return sorted({file.stem for folder in folders for file in folder.glob("*.yaml")})


def _folder(flag: str, given: str | None) -> list[Path]:
    if not given:
        return []
    if not Path(given).is_dir():
        raise InputError(f"{flag} {given} is not a folder")
    return [Path(given)]


def _primary(name: str, folders: list[Path]) -> Path | None:
    """Return the user's file of this name. Without one, `config` is mcbench's own."""
    file_name = name if name.endswith(_YAML_ENDINGS) else f"{name}.yaml"
    for folder in folders:
        if (folder / file_name).is_file():
            return folder / file_name
    if file_name == "config.yaml":
        return None
    places = " or ".join(str(folder.resolve()) for folder in folders)
    raise InputError(f"--config-name {name}: there is no {file_name} in {places}")
