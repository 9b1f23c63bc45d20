"""Print the benchmark's shipped results: every solver's score in every track. Nothing is run."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from mcbench.cli.arguments import Parser
from mcbench.report.board import terminal
from mcbench.report.board.rows import score_rows
from mcbench.report.render.csv_and_json import to_json
from mcbench.suite.board import Board, board_of
from mcbench.suite.definition import current_suite
from mcbench.suite.entries import read_entry, shipped


def main(arguments: Sequence[str]) -> int:
    parser = Parser("leaderboard", __doc__)
    parser.add_argument("entries", nargs="*", metavar="FILE", help="entries from `score --entry`")
    parser.add_board(default_size="full")
    options = parser.parse_intermixed_args(arguments)
    suite = current_suite()
    tracks = suite.chosen(options.size, options.track)
    new = [read_entry(Path(file).expanduser()) for file in options.entries]
    board = board_of(suite, options.size, tracks, shipped(suite), new)
    show(board, terminal.rankings(board, is_whole=bool(options.track)), options)
    return 0


def show(board: Board, text: str, options: Namespace) -> None:
    """Print the text, or the board as JSON, and write the site if that was asked for."""
    print(to_json(score_rows(board)) if options.json else text + "\n", end="", flush=True)
    if options.output:
        from mcbench.report.board.site import write_site  # Matplotlib is slow to import.

        write_site(board, Path(options.output).expanduser())
