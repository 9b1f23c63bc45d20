"""Write an installable package in ./NAME, with a small working solver, a test and a README."""

import sys
from collections.abc import Sequence
from pathlib import Path

from mcbench.cli.arguments import Parser
from mcbench.core.scaffolding import write_package


def main(arguments: Sequence[str]) -> int:
    parser = Parser("new-plugin", __doc__)
    parser.add_argument("name", metavar="NAME", help="the solver's name, as in algo=NAME")
    name = parser.parse_args(arguments).name
    solver_file = write_package(name)
    print(
        f"Wrote ./{name}. The solver is in {solver_file}. Next:\n"
        f"  {Path(sys.executable).name} -m pip install -e ./{name}\n"
        f"  mcbench check {name}\n"
        f"  mcbench score {name}"
    )
    return 0
