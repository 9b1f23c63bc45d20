from pathlib import Path

import numpy as np
import pytest

from mcbench.files import Fills, ReadOptions, read_matrix
from mcbench.files.atomic import replacing
from mcbench.files.pairs import asked_of
from mcbench.files.writing import Output


@pytest.fixture
def read():
    """Reads a file, or text or bytes that are first saved as one."""

    def run(content, name="in.csv", **options):
        if not isinstance(content, Path):
            Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
            content = Path(name)
        return read_matrix(content, ReadOptions(**options))

    return run


@pytest.fixture
def fill():
    """Writes a file again with `value` in every cell that is asked for."""

    def run(source, target, value=7.5, pairs=None, **options):
        source, target = Path(source), Path(target)
        table = read_matrix(source, ReadOptions(**options))
        asked = asked_of(table, pairs and Path(pairs), ReadOptions())
        fills = Fills(asked.rows, asked.cols, np.full(len(asked.rows), value), asked.unknown)
        with replacing(target) as stream:
            Output.of(table, source, target).write(fills, stream)
        return target

    return run
