"""Solvers in other languages: a command that reads a task from files, and writes its estimates."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from pathlib import Path
from time import perf_counter
from typing import ClassVar, Literal

from mcbench.completer import Completer, Step, Task
from mcbench.core.driving import Answer
from mcbench.core.errors import BadEstimate
from mcbench.core.imports import dependencies_of
from mcbench.core.plugin_files import SCRIPT_ENDINGS
from mcbench.core.scratch import scratch_folder
from mcbench.core.settings import settings_of
from mcbench.execution.command_code import Code, plain_path
from mcbench.execution.command_files import read_estimate, write_task
from mcbench.execution.command_output import Output, announced

_INTERPRETER = re.compile(r"octave(-cli)?(-[\d.]+)?|matlab|R|Rscript|julia")


class CommandCompleter(Completer):
    """A solver that runs a command, without a shell, in a new folder that holds the task.

    The subclass's settings are passed on in the task. docs/languages.md has the file formats.
    Relative paths work as if the command ran in its script's folder, and the code in that folder
    and its subfolders is on Octave's and MATLAB's path.

    Attributes
    ----------
    command : sequence of str
        The program and its arguments. One that names a file beside the plugin becomes its full
        path, and `{here}` becomes the plugin's folder.
    format : {"mat", "csv"}
        The kind of files that the command reads and writes.
    code_folders : sequence of str
        Other folders that hold its code, counted from the plugin's folder. With their subfolders,
        they go on that path too, and `resume=true` compares their code.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> @dataclass(frozen=True)
    ... class OctaveALS(CommandCompleter):
    ...     name = "octave_als"
    ...     command = ("octave-cli", "--quiet", "als.m")
    ...     needs_rank = True
    ...     max_iter: int = 100
    """

    command: ClassVar[Sequence[str]]
    format: ClassVar[Literal["mat", "csv"]] = "mat"
    code_folders: ClassVar[Sequence[str]] = ()

    def missing(self) -> str | None:
        command = getattr(self, "command", None)
        if not command or isinstance(command, str):
            return 'set `command` to a list of arguments, such as ["octave-cli", "solver.m"]'
        if self.format not in ("mat", "csv"):
            return 'set `format` to "mat" or "csv"'
        if not shutil.which(self._arguments(self._folder())[0]):
            return f"the program {command[0]} was not found: install it, or set PATH"
        if isinstance(self.code_folders, str | os.PathLike):
            return 'set `code_folders` to a list of folders, such as ["../their_code"]'
        for folder in self._other_folders():
            if not folder.is_dir():
                return f"the folder {folder} in `code_folders` was not found"
        return None

    @classmethod
    def source_files(cls) -> list[Path]:
        """List the files whose content `resume=true` compares.

        Returns
        -------
        list of Path
            The files that the command names, the code around them, and the data that it names.
        """
        files = set(cls._named_files())
        for script in cls._named_files():
            if script.suffix == ".py":
                source = script.read_text(encoding="utf-8", errors="replace")
                files.update(dependencies_of(source, folder=script.parent).files.values())
        code = cls._code()
        return sorted(files.union(code.files if code else ()))

    def iterate(self, task: Task) -> Iterator[Step]:
        began = perf_counter()
        code = self._code()
        # The second is for the command's temporary files, which it cannot remove if it is killed.
        with scratch_folder() as top, scratch_folder() as temporary:
            folder = code.stand_in(top) if code else top
            write_task(folder, self.format, task, settings_of(self))
            arguments = self._arguments(plain_path(self._folder(), temporary))
            environment = _environment(code, folder, temporary)
            output = Output()
            has_announced = False
            with closing(self._announcements(arguments, folder, environment, output)) as lines:
                for line in lines:
                    has_announced = True
                    stem, time, iteration = announced(line, perf_counter() - began)
                    yield Step(read_estimate(folder / stem, self.format), iteration, time=time)
            if has_announced:
                return
            try:
                estimate = read_estimate(folder / "result", self.format)
            except BadEstimate as error:
                said = output.last_words()
                raise BadEstimate(f"{error}. It printed: {said}" if said else str(error)) from None
            yield Answer(estimate)

    def _announcements(
        self, arguments: list[str], folder: Path, environment: dict[str, str], output: Output
    ) -> Generator[str, None, None]:
        """Run the command, and yield its announcements as it makes them."""
        with subprocess.Popen(
            arguments,
            cwd=folder,
            env=environment,
            text=True,
            errors="replace",
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        ) as process:
            assert process.stdout
            try:
                yield from output.announcements(process.stdout)
                process.wait()
            finally:
                process.kill()
        if process.returncode:
            raise RuntimeError(
                f"{self.command[0]} exited with status {process.returncode}: {output.last_words()}"
            )

    @classmethod
    def _folder(cls) -> Path:
        file = getattr(sys.modules.get(cls.__module__), "__file__", None)
        return Path(file).resolve().parent if file else Path.cwd()

    @classmethod
    def _other_folders(cls) -> list[Path]:
        return [(cls._folder() / os.path.expanduser(each)).resolve() for each in cls.code_folders]

    @classmethod
    def _arguments(cls, here: Path) -> list[str]:
        """Return the command with full paths. `here` is the plugin's folder, or a link to it."""
        arguments = []
        for word in map(str, getattr(cls, "command", ())):
            file = cls._folder() / os.path.expanduser(word.replace("{here}", str(cls._folder())))
            arguments.append(
                str(file) if os.path.isfile(file) else word.replace("{here}", str(here))
            )
        return arguments

    @classmethod
    def _named_files(cls) -> list[Path]:
        arguments = [word for word in cls._arguments(cls._folder()) if os.path.isabs(word)]
        return [Path(word) for word in arguments if os.path.isfile(word)]

    @classmethod
    def _code(cls) -> Code | None:
        """Find the command's code, unless it is a program that shows no sign of having any."""
        words = [str(word) for word in getattr(cls, "command", ())]
        scripts = [file for file in cls._named_files() if file.suffix.lower() in SCRIPT_ENDINGS]
        homes = [script.parent.resolve() for script in scripts]
        is_interpreted = any(_INTERPRETER.fullmatch(os.path.basename(word)) for word in words)
        if not (homes or is_interpreted or cls.code_folders or "{here}" in " ".join(words)):
            return None
        # An earlier script, such as a launcher, runs the last.
        home = homes.pop() if homes else cls._folder()
        if "{here}" in " ".join(words) and not home.is_relative_to(cls._folder()):
            homes.append(cls._folder())
        return Code.find(home, cls._folder(), homes + cls._other_folders())


def _environment(code: Code | None, folder: Path, temporary: Path) -> dict[str, str]:
    environment = {**os.environ, "TMPDIR": str(temporary), "PWD": str(folder)}
    if code:
        # The task's folder is first, so that `load` finds the right task even after a `cd`.
        path = [str(each) for each in (folder, *code.search_path(temporary))]
        for variable in ("OCTAVE_PATH", "MATLABPATH"):
            users = [environment[variable]] if environment.get(variable) else []
            environment[variable] = os.pathsep.join(path + users)
    return environment
