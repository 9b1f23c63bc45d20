"""`mcbench KEY=VALUE ...` and `mcbench -m ...`: run a sweep, and print its summary."""

import logging
import shlex
from argparse import SUPPRESS, Namespace
from collections.abc import Sequence

from mcbench.analysis.forecast import forecasts
from mcbench.cli.arguments import Parser
from mcbench.cli.streams import use_utf8
from mcbench.core.errors import InputError
from mcbench.core.parts import Settings
from mcbench.core.records import Status
from mcbench.core.redaction import redact
from mcbench.execution.launchers.choosing import launcher_of
from mcbench.execution.sweep import Sweep
from mcbench.planning.plan import Plan, plan_of
from mcbench.planning.printing import as_yaml
from mcbench.report.render.dry_run import dry_run
from mcbench.report.render.terminal import summary
from mcbench.store.timings import history_of

log = logging.getLogger("mcbench")

# With any of these, Hydra does something else in place of running the command.
_FLAGS_NOT_HONOURED = (
    ("--info", "-i"),
    ("--hydra-help",),
    ("--shell-completion", "-sc"),
    ("--experimental-rerun",),
)


def main(arguments: Sequence[str]) -> int:
    options = parse(arguments, "", __doc__)
    if asks_for_something_else(options):
        return 0
    plan = planned(options, options.overrides, multirun=options.multirun)
    return finish(Sweep(plan, command_line(arguments)), options)


def parse(arguments: Sequence[str], command: str, description: str | None) -> Namespace:
    parser = Parser(command, description)
    add = parser.add_argument
    add("overrides", nargs="*", metavar="KEY=VALUE")
    add("-m", "--multirun", action="store_true", help="sweep")
    add("-r", "--run", action="store_true", help=SUPPRESS)
    instead = parser.add_mutually_exclusive_group().add_argument
    instead("--dry-run", action="store_true", help="list the cells, and run nothing")
    instead("-c", "--cfg", choices=["job", "hydra", "all"], help="print the configuration")
    add("--resolve", action="store_true", help="with --cfg: resolve Hydra's own node too")
    add("-p", "--package", metavar="KEY", help="with --cfg: print only this part")
    add("-cn", "--config-name", metavar="NAME", help="a primary YAML file of your own")
    add("-cp", "--config-path", metavar="DIR", help="the folder that has it")
    add("-cd", "--config-dir", metavar="DIR", help="a folder that has experiment/NAME.yaml")
    for flags in _FLAGS_NOT_HONOURED:
        add(*flags, dest=flags[0], nargs="?", const="", help=SUPPRESS)
    options = parser.parse_intermixed_args(arguments)
    if (options.resolve or options.package) and not options.cfg:
        parser.error("--resolve and --package go with --cfg")
    return options


def asks_for_something_else(options: Namespace) -> bool:
    """Whether a flag of Hydra's was given that mcbench does not have. Each gets a warning."""
    given = [flags[0] for flags in _FLAGS_NOT_HONOURED if getattr(options, flags[0]) is not None]
    for flag in given:
        log.warning("mcbench does not honour %s, and runs nothing: try --cfg or --help", flag)
    return bool(given)


def planned(
    options: Namespace, overrides: list[str], *, multirun: bool, defaults: Settings | None = None
) -> Plan:
    return plan_of(
        overrides,
        multirun=multirun,
        defaults=defaults,
        config_dir=options.config_dir,
        config_path=options.config_path,
        config_name=options.config_name,
    )


def command_line(arguments: Sequence[str]) -> str:
    """Return the command as it was typed, without `resume=`, which an interruption adds."""
    words = [word for word in arguments if not word.startswith("resume=")]
    return redact(shlex.join(["mcbench", *words]))


def finish(sweep: Sweep, options: Namespace) -> int:
    """Run the sweep, or only show it if a flag says so. Return the exit status."""
    if options.cfg:
        use_utf8()
        text = as_yaml(sweep.plan, options.cfg, resolve=options.resolve, package=options.package)
        print(text, end="")
        return 0
    if options.dry_run:
        _print_dry_run(sweep.plan)
        return 0
    return _run(sweep)


def _print_dry_run(plan: Plan) -> None:
    try:
        launcher_of(plan)
    except InputError as error:  # A sweep for a cluster is often tried on a laptop first.
        log.warning("here the sweep would be refused: %s", error)
    possible = [cell.result for cell in plan.cells if not cell.impossible]
    tracking = plan.tracking
    history = history_of(tracking.uri, tracking.experiment, possible, resume=plan.config.resume)
    print(dry_run(plan, forecasts(possible, history), history))


def _run(sweep: Sweep) -> int:
    try:
        run_resumably(sweep)
    finally:
        results = sweep.results
        if results:
            print(summary(results))
    log.info("Sweep %s. See it with `mcbench ui`, `mcbench report` or `mcbench export`.", sweep.id)
    return 1 if has_crashed(sweep) else 0


def run_resumably(sweep: Sweep) -> None:
    """Run the sweep. If it is interrupted, say how to go on."""
    launcher = launcher_of(sweep.plan)
    try:
        sweep.run(launcher)
    except KeyboardInterrupt:
        log.info(
            "Interrupted. Finished trials are kept. To go on:\n  %s resume=true", sweep.command
        )
        raise


def has_crashed(sweep: Sweep) -> bool:
    return any(trial.status == Status.ERROR for result in sweep.results for trial in result.trials)
