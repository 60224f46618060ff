"""The command line: parses arguments, calls the library, prints."""

import atexit
import gc
import importlib
import io
import logging
import os
import pkgutil
import sys
from concurrent.futures import BrokenExecutor
from typing import Annotated

import typer

from epiplateau.cli import commands
from epiplateau.errors import InputError

BAD_INPUT = 2
WORKER_LOST = (
    "A worker process was killed, perhaps for lack of memory.\n"
    "Run the command again with fewer --jobs. `analyse --each --out` goes on where it stopped."
)
#: With these at 1, no pool of threads is even started. See `epiplateau.threads`.
THREAD_LIMITS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
#: Imports make about this many lasting objects, and searching them for cycles takes a sixth of a short run.
COLLECT_AFTER = 500_000

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"epiplateau {version('epiplateau')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Find the plateaus in an epidemic curve and fit the mechanisms that could explain them."""


for _module in pkgutil.iter_modules(commands.__path__):
    app.add_typer(importlib.import_module(f"{commands.__name__}.{_module.name}").app)


def _tune_process() -> None:
    """Settings that only a process of our own may get."""
    for variable in THREAD_LIMITS:
        os.environ.setdefault(variable, "1")
    gc.set_threshold(COLLECT_AFTER)
    atexit.register(gc.freeze)  # the system takes the memory back faster than a last collection


def main(arguments: list[str] | None = None) -> None:
    """Run one command and exit with 0 if done, 2 on bad input or usage, and 1 on anything else."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A place name must not stop a console with a small code page.
        sys.stdout.reconfigure(errors="replace")
    if arguments is None:
        _tune_process()
    log, shown = logging.getLogger("epiplateau"), logging.StreamHandler()
    log.setLevel(logging.INFO)
    log.addHandler(shown)
    try:
        app(arguments, prog_name="epiplateau")
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(BAD_INPUT)
    except BrokenExecutor:
        print(WORKER_LOST, file=sys.stderr)
        sys.exit(1)
    finally:
        log.removeHandler(shown)
