"""The board as a static site: an index, a page for each solver, pictures and the raw numbers."""

import logging
import shlex
from collections.abc import Sequence
from pathlib import Path

from markupsafe import Markup, escape

from mcbench.core.repeating import literal
from mcbench.report.bibliography import in_full
from mcbench.report.board import figures, rows, wording
from mcbench.report.file_names import unused_name
from mcbench.report.render import folder
from mcbench.report.render.csv_and_json import to_csv, to_json
from mcbench.report.render.templates import template, web_source
from mcbench.suite.board import Board
from mcbench.suite.entries import Entry, as_json
from mcbench.suite.fidelity import fidelity_of

log = logging.getLogger("mcbench")


def write_site(board: Board, output: Path) -> None:
    folder.prepare(output)
    folder.write(output, site_files(board))
    log.info("wrote %s", output / folder.PAGE)


def site_files(board: Board) -> dict[str, bytes]:
    """Return the content of each file, by its path in the site. All links are relative."""
    pictures = {"figures/board.png": figures.overview(board, "png")}
    for ranking in board.rankings:
        picture = figures.track_figure(ranking)
        if picture:
            pictures[f"figures/{ranking.track.name}.svg"] = picture

    stems = _file_stems(board.entries)
    common = {
        "board": board,
        "stems": stems,
        "fidelity": fidelity_of(board.suite),
        "wording": wording,
        "with_code": _with_code,
    }
    texts = {
        folder.PAGE: template("board.html").render(pictures=pictures, **common),
        "assets/board.css": web_source("page.css") + web_source("board.css"),
        "assets/board.js": web_source("tables.js") + web_source("board.js"),
        "data/scores.json": to_json(rows.score_rows(board)),
        "data/cases.csv": to_csv(rows.case_rows(board)),
        "data/trials.csv": to_csv(rows.trial_rows(board)),
    }
    solver_page = template("board_solver.html")
    for entry in board.entries:
        stem = stems[entry.label]
        references = [in_full(reference) for reference in entry.references]
        command = _command(entry, board)
        page = solver_page.render(entry=entry, command=command, references=references, **common)
        texts[f"solvers/{stem}.html"] = page
        texts[f"entries/{stem}.json"] = as_json(entry)
    return pictures | {name: text.encode(errors="backslashreplace") for name, text in texts.items()}


def _command(entry: Entry, board: Board) -> str:
    settings = [f"{key}={literal(value)}" for key, value in entry.settings.items()]
    return shlex.join(["mcbench", "score", entry.algo, *settings, "--size", board.size])


def _file_stems(entries: Sequence[Entry]) -> dict[str, str]:
    """Two labels may differ only in signs that a file's name cannot have."""
    taken: set[str] = set()
    return {entry.label: unused_name(entry.file_stem, taken) for entry in entries}


def _with_code(text: str) -> Markup:
    """Escape the text, and show what it has between backticks as code."""
    pieces = [
        Markup("<code>{}</code>").format(piece) if index % 2 else escape(piece)
        for index, piece in enumerate(text.split("`"))
    ]
    return Markup().join(pieces)
