"""The options that say how to read a user's file, for `inspect` and `complete`."""

import argparse
import logging
import re
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path

from mcbench.files import ReadOptions, Table, read_matrix

log = logging.getLogger(__name__)


def add_file_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=path, metavar="FILE", help="a table, or a list of entries")
    add = parser.add_argument_group("how to read FILE, where it cannot be told").add_argument
    add("--layout", choices=["wide", "list"], help="a table, or (row, column, value) lines")
    add("--missing", action="append", metavar="VALUE", help="a number or word that marks a hole")
    add("--duplicates", choices=["mean", "first", "last"], help="for a pair with several values")
    add(
        "--columns",
        action="append",
        metavar="A,B,C:F",
        help="the columns to use, by name or number; of a list, ROW,COLUMN,VALUE",
    )
    add("--labels", action="append", metavar="A,B", help="columns that are no data, or none")
    add("--header", type=natural, metavar="LINE", help="the header's line, or 0 for none")
    add("--separator", metavar="MARK", help="such as ';', tab or space")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", metavar="NAME", help="such as utf-8, cp1250 or shift_jis")
    add("--sheet", metavar="NAME", help="in a workbook")
    add("--variable", metavar="NAME", help="the matrix in a .mat or .npz file")
    add("--mask", metavar="NAME", help="its mask: NAME if 1 is observed, not:NAME, or none")
    add("--member", metavar="NAME", help="the file in an archive")


def path(text: str) -> Path:
    if not text:
        raise ValueError
    return Path(text)


def natural(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number, 0 or more")
    return int(text)


def with_values_attached(arguments: Sequence[str]) -> list[str]:
    """argparse takes -1e3, -inf and -5,5 for options, unless `=` ties them to their own."""
    words, attached = list(arguments), []
    while words:
        word = words.pop(0)
        if word in ("--missing", "--bounds") and words and not re.match("--[a-z]", words[0]):
            word += f"={words.pop(0)}"
            if word.startswith("--bounds") and "," not in word and words:
                word += f",{words.pop(0)}"
        attached.append(word)
    return attached


def read_options(options: argparse.Namespace) -> ReadOptions:
    given = {field.name: getattr(options, field.name) for field in fields(ReadOptions)}
    for name in ("missing", "columns", "labels"):
        given[name] = tuple(given[name] or ())
    return ReadOptions(**given)


def read_file(options: argparse.Namespace) -> Table:
    """Reads FILE, and says how it was understood."""
    table = read_matrix(options.file, read_options(options))
    log.info("%s", table.description)
    for warning in table.warnings:
        log.warning("%s", warning)
    return table
