"""Draw every instance of the suite, and write their digests to conf/suite/instances.json.

The argument is a folder that has the data sets. Without one they are downloaded.
"""

import json
import sys
from pathlib import Path
from typing import Any

from mcbench.problems.instance import checksum
from mcbench.suite.cells import planned_case
from mcbench.suite.definition import Track, current_suite
from mcbench.suite.entrants import request_of


def instances_of(track: Track, data: Path | None) -> dict[str, Any]:
    request = request_of("mean", [])  # An instance does not depend on the solver.
    instances = {}
    for case in track.cases:
        for (_, name), cell in planned_case(track, case, case.trials, request, data).items():
            job = cell.job
            drawn = (job.source.draw(job.config.seed, trial) for trial in range(case.trials))
            checksums = [float(f"{checksum(instance):.10g}") for instance in drawn]
            instances[name] = {"digest": cell.result.instance.digest, "checksums": checksums}
    return instances


def main() -> None:
    data = Path(sys.argv[1]) if sys.argv[1:] else None
    suite = current_suite()
    tracks = []
    for track in suite.tracks:
        if not track.parent:
            cells = instances_of(track, data).items()
            lines = ",\n".join(f"  {json.dumps(name)}: {json.dumps(cell)}" for name, cell in cells)
            tracks.append(f" {json.dumps(track.name)}: {{\n{lines}\n }}")
    (suite.folder / "instances.json").write_text("{\n" + ",\n".join(tracks) + "\n}\n")


if __name__ == "__main__":
    main()
