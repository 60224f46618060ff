"""`epiplateau bulletin`."""

from pathlib import Path
from typing import Annotated

import typer

from epiplateau.base.errors import InputError
from epiplateau.cli.inputs import print_notes
from epiplateau.cli.printing import say

app = typer.Typer()


@app.command()
def bulletin(
    names: Annotated[
        list[str], typer.Argument(metavar="CONFIG", help="A TOML file; with --init, also the files to read.")
    ],
    init: Annotated[
        bool, typer.Option("--init", help="Write a first CONFIG for the files that follow, and stop.")
    ] = False,
    as_of: Annotated[
        str | None, typer.Option(metavar="DATE", help="The day of this release.", show_default="today")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where to write.", show_default="beside CONFIG")
    ] = None,
    outlines: Annotated[
        str | None, typer.Option("--map", metavar="FILE", help="The locations' outlines, as GeoJSON.")
    ] = None,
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
    from epiplateau.bulletins import making

    made = making.bulletin(names[0], as_of=as_of, out=out, map=outlines)
    say(f"{made}\n\nBulletin: {made.page}, with bulletin.docx and bulletin.json beside it")
    print_notes(made.notes)
    if failures := [f"{entry.name}: {entry.error}" for entry in made.series if entry.error]:
        raise InputError("\n".join(failures))
