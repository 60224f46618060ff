"""What was understood and adjusted, in a few sentences however many locations there are."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from epiplateau.base import words
from epiplateau.base.arrays import Bools, Ints
from epiplateau.reading.cells import dates
from epiplateau.reading.quirks import flags
from epiplateau.reading.series.observations import Observations

_FLAGGED = {
    flags.REVISION: "negative (revision)",
    flags.BACKLOG: "far above the neighbours (backlog)",
    flags.STALLED: "from a feed that had stopped (stalled)",
    flags.INCOMPLETE: "in a last week that looks incomplete (stalled)",
    flags.SUPPRESSED: "withheld (suppressed)",
}
_RHYTHMS = {"daily": [1], "weekly": [7], "monthly": [28, 29, 30, 31], "partly daily, partly weekly": [1, 7]}
# A rhythm is named if this share of the observations have its lengths.
_RHYTHM_SHARE = 0.9


def kinds(counted: Sequence[Observations], measured: Sequence[Observations]) -> str:
    """Which targets are running totals, and what the measurements were taken for."""
    running = words.listing([*dict.fromkeys(each.target for each in counted if each.cumulative)])
    new = words.listing([*dict.fromkeys(each.target for each in counted if not each.cumulative)])
    said = ["The values are counts of new events, not running totals."] if new and not running else []
    if running:
        subject, others = (running, f"; {new} are counts of new events") if new else ("values", "")
        said.append(f"The {subject} are running totals, so the counts are their differences{others}.")
    if targets := [each.measured for each in measured if each.measured]:
        kinds = dict.fromkeys(f"a {t.kind}" + (f" out of {t.bound:g}" if t.bound else "") for t in targets)
        said.append(f"Each measurement is {' or '.join(kinds)}: a mean over its own days, never added up.")
    return " ".join(said)


def cadence(table: pd.DataFrame, first_measured: int, *, assumed_week_ends: bool) -> str:
    """How often the observations come, from when to when. Measurements are the targets from that number."""
    rhythm = _rhythm((table["end"] - table["start"] + 1).to_numpy())
    period = words.span(dates.from_number(table["start"].min()), dates.from_number(table["end"].max()))
    places = table["location"].nunique()
    opening = f"Reports are {rhythm}"
    apart = np.diff(table["end"])[follows(table)] if rhythm == "daily" and not first_measured else np.ones(1)
    if len(apart) and apart.mean() > 1.5:
        opening = f"Samples are of single days, about {words.plural(round(apart.mean()), 'day')} apart"
    text = f"{opening}, {period}" + (f", for {places:,} locations." if places > 1 else ".")
    if rhythm == "weekly" and assumed_week_ends:
        text += " Each date is taken as the last day of its week; --week-starts changes that."
    return text


def without_counts(table: pd.DataFrame, places: Sequence[str]) -> list[str]:
    """The locations that have rows in the file, but none in `table`."""
    absent = np.flatnonzero(np.bincount(table["location"], minlength=len(places)) == 0)
    names = words.listing([places[place] for place in absent.tolist()], 10)
    return [f"Left out for having no count in the period: {names}."] if len(absent) else []


def adjustments(table: pd.DataFrame, first_measured: int) -> list[str]:
    """Silent days, missing reports and flags. `table` is in order, and has a `mark` for each observation."""
    mark, start, end = (table[name].to_numpy() for name in ("mark", "start", "end"))
    measured = table["target"].to_numpy() >= first_measured
    mark = np.where(measured, flags.PLAIN, mark) if measured.any() else mark  # these have their own notes
    tally = np.bincount(mark, minlength=len(flags.NAMES))
    notes = []
    if tally[flags.CATCH_UP]:
        times = words.plural(int(tally[flags.CATCH_UP]), "time")
        notes.append(f"Zeros on days without a report were merged into the next count, {times}.")
    if tally[flags.AWAITED]:
        notes.append("Zeros on the last days were left out: those days are usually reported later.")
    sampled = measured & (start == end)
    gaps = np.flatnonzero(follows(table) & (start[1:] > end[:-1] + 1) & ~sampled[1:])
    if len(gaps):
        first = dates.from_number(end[gaps].min() + 1)
        notes.append(f"{words.plural(len(gaps), 'gap')} in the reports, first on {first}: missing, not zero.")
    flagged = [
        f"{tally[kind]:,} {text}"
        + (f" on {dates.from_number(end[mark == kind][0])}" if tally[kind] == 1 else "")
        for kind, text in _FLAGGED.items()
        if tally[kind]
    ]
    if flagged:
        notes.append(f"Counts flagged, and kept as published: {words.listing(flagged)}.")
    return notes


def follows(table: pd.DataFrame) -> Bools:
    """Whether each row after the first is of the same series as the one before."""
    return np.asarray((np.diff(table["location"]) == 0) & (np.diff(table["target"]) == 0))


def _rhythm(days: Ints) -> str:
    for name, lengths in _RHYTHMS.items():
        if np.isin(days, lengths).mean() >= _RHYTHM_SHARE:
            return name
    return f"{days.min()} to {days.max()} days apart" if np.ptp(days) else f"{days[0]} days apart"
