"""The `mcbench` command: finds the subcommand, and turns bad input into one short message."""

import faulthandler
import logging
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module

from mcbench.cli import streams
from mcbench.cli.interrupts import interruptible
from mcbench.core import collector
from mcbench.core.errors import InputError, suggestion
from mcbench.core.redaction import redact

COMMANDS = {
    "leaderboard": "print the benchmark's shipped results, or write them as a site",
    "score": "run one solver through the benchmark, and print its places",
    "list": "the solvers, problems, samplings and noise models, with their settings",
    "ui": "browse the results in the MLflow dashboard",
    "export": "print results as CSV or JSON, or write them to one file",
    "import": "add such a file to a store",
    "report": "write figures, tables and a page that compares the solvers",
    "threshold": "find the sampling at which each solver reconstructs half of the time",
    "new-plugin": "write a package for a solver of your own",
    "inspect": "describe a file of yours, and say whether it can be completed",
    "complete": "fill the holes of a file of yours",
    "check": "test that a solver behaves",
}

HELP = """\
mcbench: benchmark low-rank matrix completion algorithms

  mcbench KEY=VALUE ...        run one configuration
  mcbench -m KEY=A,B ...       sweep over every combination
  --dry-run | --cfg job        list the cells, or print the configuration; run nothing
  --config-name NAME           start from your own NAME.yaml, in --config-path DIR

Examples
  mcbench leaderboard && mcbench score optspace
  mcbench -m algo=optspace,svt n=1000,5000 'eps=range(60,121,30)' && mcbench report

Keys (with their defaults)
  algo=optspace  problem=gaussian  sampling=bernoulli  noise=none  GROUP.SETTING=...
  n=1000  m=n  rank=10  eps=12*rank (or oversampling, or fraction)  rank_hint=exact
  noise_hint=exact  tol  max_iter  precision=own  tune=0  params.SOLVER.SETTING=...
  trials=5  seed=0  threads=1  jobs=1  timeout=600  memory_gb  resume=false  save=DIR
  success=1e-4  objective  metric.NAME.SETTING=...  bound=false  interval  center  clip
  tracking.uri=sqlite:///mlflow.db  tracking.experiment=mcbench  plugins=[FILE.py]

Commands (each has --help)
""" + "".join(f"  {name:<13}{text}\n" for name, text in COMMANDS.items())


class _Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        return prefix + redact(record.getMessage())


def main(arguments: Sequence[str] | None = None) -> int:
    if arguments is None:
        collector.own_the_process()
        arguments = sys.argv[1:]
    log = logging.getLogger("mcbench")
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter())
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    log.propagate = False
    if sys.__stderr__:  # A plugin that crashes as it is imported is then at least named.
        faulthandler.enable(sys.__stderr__, all_threads=False)
    try:
        with interruptible(), streams.guarded_output():
            return _dispatch([streams.with_readable_label(word) for word in arguments])
    except InputError as error:
        return _refuse(str(error))
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # As in `mcbench export | head`.
        return 0
    except OSError as error:
        return _refuse(streams.file_and_cause(error))
    except UnicodeEncodeError as error:
        text = error.object[error.start : error.end]
        return _refuse(f"{text!a} cannot be written in {error.encoding}: set PYTHONUTF8=1")
    finally:
        log.removeHandler(handler)
        log.propagate = True


def _refuse(message: str) -> int:
    with suppress(OSError):  # The disk may be full for stderr too.
        print(f"mcbench: {redact(message)}", file=sys.stderr)
    return 2


def _dispatch(arguments: list[str]) -> int:
    first = arguments[0] if arguments else ""
    if first == "export":
        streams.use_utf8()
    if first in COMMANDS:
        return _run(first, arguments[1:])
    if first == "help" or {"-h", "--help"} & set(arguments):
        print(HELP, end="")
    elif first == "--version":
        print("mcbench", import_module("mcbench").__version__)
    elif first[:1].isalpha() and "=" not in first:
        raise InputError(
            f"{first} is neither a command nor KEY=VALUE. {suggestion(first, COMMANDS)}"
        )
    else:
        return _run("run", arguments)
    return 0


def _run(command: str, arguments: list[str]) -> int:
    from mcbench.core.scratch import sweep_abandoned  # `mcbench --help` need not wait for this.

    sweep_abandoned()
    with collector.importing():
        module = import_module(f"mcbench.cli.{command.replace('-', '_')}")
    return module.main(arguments)
