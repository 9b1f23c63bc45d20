"""`mcbench KEY=VALUE ...` and `mcbench -m ...`: run a sweep, and print its summary."""

import logging
import shlex
from collections.abc import Sequence

from mcbench.cli.arguments import Parser
from mcbench.cli.grid import plan_of
from mcbench.records import Status
from mcbench.reports.terminal import summary
from mcbench.running.sweep import Sweep
from mcbench.tracking.redaction import redact

log = logging.getLogger("mcbench")


def main(arguments: Sequence[str]) -> int:
    parser = Parser("", __doc__)
    parser.add_argument("overrides", nargs="*")
    parser.add_argument("-m", "--multirun", action="store_true")
    parser.add_argument("-cd", "--config-dir")
    options = parser.parse_intermixed_args(arguments)
    plan = plan_of(options.overrides, multirun=options.multirun, config_dir=options.config_dir)
    words = ["mcbench", *(word for word in arguments if not word.startswith("resume="))]
    sweep = Sweep(plan, command := redact(shlex.join(words)))
    try:
        sweep.run()
    except KeyboardInterrupt:
        log.info("Interrupted. Finished trials are kept. To go on:\n  %s resume=true", command)
        raise
    finally:
        if results := sweep.results:
            print(summary(results))
    log.info("Sweep %s. See it with `mcbench ui` or `mcbench export`.", sweep.id)
    return int(any(trial.status == Status.ERROR for result in results for trial in result.trials))
