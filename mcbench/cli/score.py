"""Run a solver through the benchmark, and print its place among the shipped results.

For example: mcbench score mine algo.step=0.5 jobs=2
"""

import logging
from collections.abc import Sequence
from pathlib import Path

from mcbench.cli.arguments import Parser
from mcbench.cli.leaderboard import show
from mcbench.cli.run import command_line, has_crashed, run_resumably
from mcbench.report.board import terminal
from mcbench.report.render import folder
from mcbench.suite.board import board_of
from mcbench.suite.cells import planned_tracks
from mcbench.suite.definition import current_suite
from mcbench.suite.entrants import request_of
from mcbench.suite.entries import prepare_to_save, save_entry, shipped
from mcbench.suite.sweep import SuiteSweep

log = logging.getLogger("mcbench")


def main(arguments: Sequence[str]) -> int:
    parser = Parser("score", __doc__)
    add = parser.add_argument
    add("algo", metavar="ALGO", help="the solver; or several, with commas")
    add("overrides", nargs="*", metavar="KEY=VALUE", help="algo.SETTING, label, jobs, resume, ...")
    parser.add_board(default_size="lite")
    add("--data", metavar="DIR", help="a folder that has copies of the data sets")
    add("--entry", metavar="DIR", help="write the solver's entry there, to enter it on the board")
    options = parser.parse_intermixed_args(arguments)
    entry_folder = _path(options.entry)

    suite = current_suite()
    tracks = suite.chosen(options.size, options.track)
    request = request_of(options.algo, options.overrides)
    if options.output:
        folder.prepare(Path(options.output).expanduser())
    if entry_folder:
        prepare_to_save([entrant.entry for entrant in request.entrants], entry_folder, options.size)
    cells = planned_tracks(tracks, options.size, request, _path(options.data))
    sweep = SuiteSweep(suite, options.size, request, cells, command_line(["score", *arguments]))
    try:
        run_resumably(sweep)
    finally:  # The tracks that are finished are worth keeping after an interruption too.
        entries = sweep.entries
        for entry in entries:
            if entry_folder and entry.tracks:
                log.info("wrote %s", save_entry(entry, entry_folder))

    board = board_of(suite, options.size, tracks, shipped(suite), entries)
    for warning in terminal.crash_warnings(sweep.results):
        log.warning("%s", warning)
    log.info("%s", terminal.machine_line(board))
    log.info("Sweep %s has the trials. See them with `mcbench ui` or `mcbench export`.", sweep.id)
    show(board, terminal.places(board), options)
    return 1 if has_crashed(sweep) else 0


def _path(given: str | None) -> Path | None:
    return Path(given).expanduser() if given else None
