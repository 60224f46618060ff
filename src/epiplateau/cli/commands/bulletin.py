"""The commands of the weekly routine: `bulletin` and `app`."""

import signal
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

import epiplateau as ep
from epiplateau.base.errors import InputError
from epiplateau.cli.options import option
from epiplateau.cli.printing import print_notes, say


def bulletin(
    names: Annotated[
        list[str], typer.Argument(metavar="CONFIG", help="A TOML file; with --init, also the files to read.")
    ],
    init: Annotated[
        bool, option("--init", "Write a first CONFIG for the files that follow, and stop.")
    ] = False,
    as_of: Annotated[str | None, option("DATE", "The day of this release.", "today")] = None,
    out: Annotated[Path | None, option("DIR", "Where to write.", "beside CONFIG")] = None,
    outlines: Annotated[str | None, option("--map FILE", "The locations' outlines, as GeoJSON.")] = None,
) -> None:
    """Write this week's page for several series, and keep their releases."""
    if init:
        from epiplateau.bulletins.starting import start

        config = next((name for name in names if name.lower().endswith(".toml")), "bulletin.toml")
        say(start(Path(config), [name for name in names if name != config], outlines))
        return
    if len(names) > 1 or not names[0].lower().endswith(".toml"):
        raise InputError(
            "A bulletin is made from one CONFIG, whose name ends in .toml.\n"
            "To write one for your files, add --init."
        )
    made = ep.bulletin(names[0], as_of=as_of, out=out, map=outlines)
    say(f"{made}\n\nBulletin: {made.page}, with bulletin.docx and bulletin.json beside it")
    print_notes(made.notes)
    if failures := [f"{entry.name}: {entry.error}" for entry in made.series if entry.error]:
        raise InputError("\n".join(failures))


def app(
    port: Annotated[int, option("N", "The port.", "any free one", min=0, max=65535)] = 0,
    browser: Annotated[bool, option("", "Open the page in your browser.")] = True,
    bulletins: Annotated[
        Path | None, option("DIR", "Where bulletins are kept.", "epiplateau, in your documents")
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
