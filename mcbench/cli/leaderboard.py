"""Print the benchmark's shipped results: every solver's score in every track. Nothing is run."""

import logging
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from mcbench.cli.arguments import Parser
from mcbench.report.board import terminal
from mcbench.report.board.rows import score_rows
from mcbench.report.render.csv_and_json import to_json
from mcbench.suite.board import Board, board_of
from mcbench.suite.definition import Size, Track, current_suite
from mcbench.suite.entries import Entry, read_entry, shipped

log = logging.getLogger("mcbench")


def main(arguments: Sequence[str]) -> int:
    parser = Parser("leaderboard", __doc__)
    parser.add_argument("entries", nargs="*", metavar="FILE", help="entries from `score --entry`")
    parser.add_board(default_size="full")
    options = parser.parse_intermixed_args(arguments)
    suite = current_suite()
    tracks = suite.chosen(options.size, options.track)
    new = [read_entry(Path(file).expanduser()) for file in options.entries]
    for entry in new:
        _warn_of_absences(entry, tracks, options.size)
    board = board_of(suite, options.size, tracks, shipped(suite), new)
    show(board, terminal.rankings(board, is_whole=bool(options.track)), options)
    return 0


def _warn_of_absences(entry: Entry, tracks: Sequence[Track], size: Size) -> None:
    run = [track for track in tracks if track.name in entry.tracks]
    outdated = [track.name for track in run if entry.runs_on(track) is None]
    if outdated:
        log.warning(
            "%r ran another version of %s: score it again", entry.label, ", ".join(outdated)
        )
    if size == "full" and any(entry.tracks[track.name].size == "lite" for track in run):
        log.warning("%r has lite results, which only --size lite shows", entry.label)


def show(board: Board, text: str, options: Namespace) -> None:
    """Print the text, or the board as JSON, and write the site if that was asked for."""
    print(to_json(score_rows(board)) if options.json else text + "\n", end="", flush=True)
    if options.output:
        from mcbench.report.board.site import write_site  # Matplotlib is slow to import.

        write_site(board, Path(options.output).expanduser())
