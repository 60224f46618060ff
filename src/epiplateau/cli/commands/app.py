"""`epiplateau app`."""

import signal
from importlib.util import find_spec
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
) -> None:
    """Do the main job in a browser, on this machine only."""
    if not (find_spec("starlette") and find_spec("uvicorn")):
        raise InputError(
            "The app needs Starlette and uvicorn.\n"
            "Install epiplateau with its extra [app], or run `make app` in its checkout."
        )
    from epiplateau.app.server import run

    signal.signal(signal.SIGINT, signal.default_int_handler)  # here Ctrl-C is the usual way to end
    run(port, browser=browser)
