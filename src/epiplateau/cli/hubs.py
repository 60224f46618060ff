"""What `forecast` and `backtest` share: a related history, and what a hub brings."""

from typing import TYPE_CHECKING

from epiplateau.base.errors import InputError
from epiplateau.cli.inputs import ReadCounts, pairs, print_notes

if TYPE_CHECKING:
    from epiplateau.data.counts import Counts
    from epiplateau.hubs.folder import Hub


def settings(
    hub_target: list[str] | None, hub_rule: list[str] | None
) -> tuple[dict[str, str], dict[str, str]]:
    """The values of `--hub-target` and `--hub-rule` by name."""
    targets = pairs("--hub-target", hub_target, '"admissions=wk inc flu hosp"')
    rules = pairs("--hub-rule", hub_rule, "least_change=10")
    return {name: given[-1] for name, given in targets.items()}, {
        name: given[-1] for name, given in rules.items()
    }


def read(
    read_counts: ReadCounts, files: list[str] | None, population: str | None, hub: "Hub | None"
) -> "Counts":
    """The counts in `files`, or else in the folder of a `hub`, which also has the populations."""
    from dataclasses import replace

    from epiplateau.data.counts import Source

    sizes = population or (hub and hub.population) or None
    if files:
        return read_counts(files=files, population=population)
    if hub is None or (path := hub.target_file("time-series")) is None:
        raise InputError(
            "There are no data to read.\n"
            "Give FILE, or --hub the folder of a hub that has target-data/time-series.csv."
        )
    print_notes([f"The data frame below is the hub's {path}."])
    table = hub.target_data("time-series")
    # Each target goes on its own, or a share would be taken for another form of the counts beside it.
    parts = [rows for _, rows in table.groupby("target")] if table is not None and "target" in table else []
    counts = read_counts(files=parts or [table], population=sizes)
    return replace(counts, sources=(*counts.sources, Source(path.name, "", path)))


def with_history(counts: "Counts", file: str | None) -> tuple["Counts", "Counts | None"]:
    """`counts`, with `file` among the sources that no output may replace, and the history in that file."""
    from dataclasses import replace

    from epiplateau.reading import read

    if file is None:
        return counts, None
    try:
        history = read(file)
    except InputError as error:
        raise InputError(
            f"{error}\nThe input options do not apply to --history: give it what `epiplateau read` prints."
        ) from error
    print_notes(f"History: {note}" for note in history.notes)
    return replace(counts, sources=(*counts.sources, *history.sources)), history
