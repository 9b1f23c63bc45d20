"""What the commands' argument parsers share."""

import argparse
from typing import NoReturn

from mcbench.core.errors import InputError


class Parser(argparse.ArgumentParser):
    def __init__(self, command: str, description: str | None) -> None:
        super().__init__(f"mcbench {command}".strip(), description=description, allow_abbrev=False)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")

    def add_board(self, *, default_size: str) -> None:
        add = self.add_argument
        add("--size", choices=["lite", "full"], default=default_size, help=f"({default_size})")
        add(
            "--track",
            action="append",
            default=[],
            metavar="NAME",
            help="only this; may be repeated",
        )
        add("--json", action="store_true", help="print one row for each track and solver")
        add("-o", "--output", metavar="DIR", help="also write the board there, as a static site")

    def add_store(self, *, default_sweep: str | None = "last") -> None:
        self.add_argument("--uri", help="the store (MLFLOW_TRACKING_URI, else sqlite:///mlflow.db)")
        self.add_argument("--experiment", default="mcbench", help="the experiment (mcbench)")
        if default_sweep:
            choices = f"an ID, last for your latest, or all ({default_sweep})"
            self.add_argument("--sweep", default=default_sweep, help=choices)
