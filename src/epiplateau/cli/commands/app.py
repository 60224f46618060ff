"""`epiplateau app`."""

import signal
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from epiplateau.base.errors import InputError

app = typer.Typer()


@app.command("app")
def serve(
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="The port.", show_default="any free one")
    ] = 0,
    browser: Annotated[bool, typer.Option(help="Open the page in your browser.")] = True,
    bulletins: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Where bulletins are kept.", show_default="epiplateau, in your documents"
        ),
    ] = None,
) -> None:
    """Do the main job in a browser, on this machine only."""
    if not all(map(find_spec, ("starlette", "tomlkit", "uvicorn"))):
        raise InputError(
            "The app needs Starlette, TOML Kit and uvicorn.\n"
            "Install epiplateau with its extra [app], or run `make app` in its checkout."
        )
    from platformdirs import user_documents_path

    from epiplateau.app.server import run

    signal.signal(signal.SIGINT, signal.default_int_handler)  # here Ctrl-C is the usual way to end
    run(port, (bulletins or user_documents_path() / "epiplateau").expanduser().resolve(), browser=browser)
