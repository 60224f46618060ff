"""Options that several commands share."""

from typing import Annotated

import typer

from epiplateau.base import defaults

Target = Annotated[
    str | None, typer.Option(metavar="NAME", help="What to look at, such as deaths.", show_default="cases")
]
Each = Annotated[bool, typer.Option("--each", help="Treat every location on its own, not their sum.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON in place of words; with --each, a line each.")]
MinDays = Annotated[int, typer.Option(metavar="N", help="The fewest days that make a plateau.")]
Tolerance = Annotated[float, typer.Option(metavar="SHARE", help="A plateau's largest trend a week.")]
Generation = Annotated[
    float | None,
    typer.Option(
        metavar="DAYS",
        help="The mean time from one infection to the next.",
        show_default=f"the disease's, or {defaults.GENERATION_DAYS:g}",
    ),
]
GenerationSd = Annotated[
    float | None,
    typer.Option(
        metavar="DAYS", help="Its standard deviation, for R.", show_default="the disease's, or half the mean"
    ),
]
Incubation = Annotated[
    float | None,
    typer.Option(
        metavar="DAYS",
        help="The time from infection to symptoms, to date R.",
        show_default="the disease's, or one generation",
    ),
]
WithoutSeason = Annotated[
    list[str] | None,
    typer.Option(metavar="SEASON", help="An earlier season not to compare with, like 2020/21; repeatable."),
]
Weeks = Annotated[
    int | None,
    typer.Option(
        metavar="N",
        help="How many weeks to forecast, up to 12.",
        show_default=f"{defaults.WEEKS}, or as many as the hub takes",
    ),
]
Total = Annotated[
    str | None, typer.Option(metavar="NAME", help="Also give the sum of the locations, under this name.")
]
Seed = Annotated[int, typer.Option(metavar="N", min=0, help="The same seed gives the same result.")]
Jobs = Annotated[int, typer.Option(metavar="N", min=1, help="The most processes to use.")]
EachJobs = Annotated[
    int | None,
    typer.Option(metavar="N", min=1, help="The most processes for --each.", show_default="one a core"),
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="A Dask scheduler whose workers take the place of --jobs."),
]
StoredLocation = Annotated[
    str | None, typer.Option(metavar="NAME", help="Which of the analyses that --each stored.")
]
Population = Annotated[
    str | None, typer.Option(metavar="FILE", help="A table of populations.", rich_help_panel="Input")
]
History = Annotated[
    str | None,
    typer.Option(
        metavar="FILE", help="Earlier years of a related series, to learn the season's course from."
    ),
]
HubTarget = Annotated[
    list[str] | None,
    typer.Option(
        metavar="OURS=THEIRS", help="The hub's name for a target; repeatable.", rich_help_panel="Hub"
    ),
]
HubRule = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=VALUE",
        help="A rule that the hub states only in prose; repeatable.",
        rich_help_panel="Hub",
    ),
]
FilesOrHub = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="FILE",
        help="CSV, workbook, Parquet or JSON; a path, a URL, or - for standard input.",
        show_default="the target data of --hub",
    ),
]
