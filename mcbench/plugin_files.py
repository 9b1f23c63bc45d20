"""Plugins that are a single file, named in `plugins=[...]`."""

import hashlib
import importlib.util
import linecache
import sys
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

from mcbench.errors import InputError


@dataclass(frozen=True)
class PluginFile:
    """A file with its text, so that every worker runs the code that the sweep began with."""

    path: str
    source: str

    @classmethod
    def read(cls, path: str) -> "PluginFile":
        file = Path(path).expanduser()
        try:
            return cls(str(file.resolve()), importlib.util.decode_source(file.read_bytes()))
        except (OSError, UnicodeError, SyntaxError) as error:
            reason = getattr(error, "strerror", None) or "it is not Python text"
            raise InputError(f"plugins: cannot read {path}: {reason}") from None

    def load(self) -> ModuleType:
        name = "mcbench_file_" + hashlib.sha256(self.path.encode()).hexdigest()[:12]
        module = sys.modules.get(name)
        if module is not None and vars(module).get("__source__") == self.source:
            return module
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = self.path
        if (folder := str(Path(self.path).parent)) not in sys.path:
            sys.path.append(folder)  # for the helpers beside it
        linecache.cache[self.path] = (
            len(self.source),
            None,
            self.source.splitlines(True),
            self.path,
        )
        exec(compile(self.source, self.path, "exec", dont_inherit=True), vars(module))
        vars(module)["__source__"] = self.source
        return module
