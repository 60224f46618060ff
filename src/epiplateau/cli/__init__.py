"""The command line: parses arguments, calls the library, prints."""

import errno
import io
import logging
import os
import sys
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from pathlib import Path
from typing import Annotated, NoReturn

import typer

import epiplateau as ep
from epiplateau.base.arguments import as_flags
from epiplateau.base.errors import ClusterLostError, EngineError, InputError
from epiplateau.base.interrupts import end_on_interrupt
from epiplateau.base.process import LIBRARY_BYTES, spare_memory, tune_process
from epiplateau.cli.commands import analyse, bulletin, forecast, now, whatif
from epiplateau.cli.options import option
from epiplateau.cli.printing import discard_output

BAD_INPUT = 2
WORKER_LOST = (
    "A worker process was killed, perhaps for lack of memory.\n"
    "Run the command again with fewer --jobs. `analyse --each --out` goes on where it stopped."
)
OUT_OF_MEMORY = (
    "There is not enough memory for this.\n"
    "Keep only the rows and columns that you need, or raise the limit on memory (see `ulimit -v`)."
)

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"epiplateau {ep.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, option("--version", "Print the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """Find the plateaus in an epidemic curve and fit the mechanisms that could explain them."""


for _command in (
    *(analyse.analyse, now.now, bulletin.bulletin, bulletin.app, analyse.demo, now.read, now.phases),
    *(forecast.forecast, forecast.nowcast, forecast.backtest, whatif.whatif, whatif.simulate, analyse.report),
):
    app.command()(_command)
app.command("analyze", hidden=True)(analyse.analyse)


@as_flags()
def main(arguments: list[str] | None = None) -> None:
    """Run one command and exit with 0 if done, 2 on bad input or usage, 130 if interrupted, or else 1."""
    _prepare_streams()
    log, shown = logging.getLogger("epiplateau"), logging.StreamHandler()
    log.setLevel(logging.INFO)
    log.addHandler(shown)
    try:
        _run(arguments)
    except InputError as error:
        _fail(error, BAD_INPUT)
    except (ClusterLostError, EngineError) as error:
        _fail(error)
    except BrokenExecutor:
        _fail(WORKER_LOST)
    except MemoryError:
        _fail(OUT_OF_MEMORY)
    except OSError as error:
        discard_output()
        if isinstance(error, BrokenPipeError):  # the reader has had enough; Typer ends the same way
            sys.exit(1)
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            _fail(f"Cannot write {error.filename or 'the output'}: {error.strerror}.\nFree some space.")
        _fail(f"The system refused: {error}.")
    finally:
        log.removeHandler(shown)


def _prepare_streams() -> None:
    for name in ("stdin", "stdout", "stderr"):
        if getattr(sys, name) is None:  # closed by whoever started the command
            setattr(sys, name, Path(os.devnull).open("r+"))  # noqa: SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A place name must not stop a console with a small code page.
        sys.stdout.reconfigure(errors="replace")


def _run(arguments: list[str] | None) -> None:
    try:
        if arguments is None:
            end_on_interrupt()
            tune_process()
        app(arguments, prog_name="epiplateau")
    except InputError:
        raise
    except Exception as error:
        if spare_memory() < LIBRARY_BYTES:  # a library or a thread that finds no room fails in its own way
            raise MemoryError from error
        raise
    except SystemExit:
        sys.stdout.flush()  # while a failure can still be put into words
        raise


def _fail(message: object, status: int = 1) -> NoReturn:
    with suppress(OSError):
        print(message, file=sys.stderr)
    sys.exit(status)
