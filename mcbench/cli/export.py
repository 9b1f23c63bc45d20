"""Print one flat row for each configuration, or for each trial."""

import sys
from collections.abc import Sequence

from mcbench.cli.arguments import Parser
from mcbench.reports import rows
from mcbench.tracking import reading


def main(arguments: Sequence[str]) -> int:
    parser = Parser("export", __doc__)
    parser.add_argument("--format", choices=["csv", "json"], default="csv")
    parser.add_argument("--trials", action="store_true", help="one row for each trial")
    parser.add_store()
    options = parser.parse_args(arguments)
    results = reading.load(reading.for_reading(options.uri, options.experiment), options.sweep)
    table = (rows.trial_rows if options.trials else rows.configuration_rows)(results)
    sys.stdout.write((rows.to_json if options.format == "json" else rows.to_csv)(table))
    return 0
