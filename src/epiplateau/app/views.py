"""The library's results as the page shows them."""

from datetime import date
from typing import Any, cast

import numpy as np

from epiplateau.analysis.period import chosen_period
from epiplateau.analysis.today import briefing, subject_of
from epiplateau.app.controls import on_page
from epiplateau.base import checks, words
from epiplateau.base.arrays import Floats
from epiplateau.base.defaults import MIN_DAYS, SEED
from epiplateau.data.counts import Counts, archive, by_location, main_target, places, total_with_notes
from epiplateau.data.series import Series
from epiplateau.data.units import Units
from epiplateau.facts.fact import first_of
from epiplateau.facts.latest import Latest
from epiplateau.facts.place import Place
from epiplateau.facts.trend import Course
from epiplateau.growth.now import SIDES
from epiplateau.reading.publication import Publication
from epiplateau.wording.advice import heading

#: A location's small chart goes back this many days.
SMALL_CHART_DAYS = 84
_TOO_SHORT = f"This period is too short to tell causes apart. Choose {MIN_DAYS} days or more."


def reading(
    counts: Counts, target: str | None, location: str | None, explain: tuple[str, str] | None
) -> dict[str, Any]:
    """How `counts` were read, with the chart of one target in one location or in all.

    The headline's total is the plain sum of what was published. The bars may be more, as their caption says.
    """
    target = main_target(counts, target)
    parts, names = by_location(counts, target), places(counts).names
    made: tuple[str, ...] = ()
    if location in parts:
        series, where = parts[location], names.get(location, location)
    else:
        series, made = total_with_notes(counts, target)
        where = counts.label or f"{len(parts):,} locations together" * (len(parts) > 1)
    what, values = series.target, series.values
    read = list(parts.values()) if what.is_count and location not in parts else [series]
    if what.is_count:
        published = sum(np.nansum(each.values) for each in read)
        headline, title = f"{published:,.0f} {target}", f"{target} a {series.period}"
        heights = values / series.days * series.period_days
    else:
        headline, title = words.capitalised(target), Units(what).heading()
        heights = values * (100 / what.bound if what.bound else 1)
    headline += f" in {where}" * bool(where) + ", "
    headline += words.span(min(each.first_day for each in read), max(each.last_day for each in read))
    if not what.is_count and len(known := values[np.isfinite(values)]):
        headline += f", last at {Units(what).amount(known[-1])} {what.unit}".rstrip()
    period = _period(series, explain)
    caption = on_page(" ".join(made)) or f"The {Units(what).noun}s as published."
    caption = "The bars are not all as published. " * bool(made and what.is_count) + caption
    if flags := sorted(set(series.flag.tolist()) - {""}):
        caption += f" A red dot is left out of the trend: {words.listing(flags)}."
    return {
        "headline": headline,
        "caption": caption,
        "short": _TOO_SHORT if period and (period[1] - period[0]).days + 1 < MIN_DAYS else "",
        "targets": counts.targets,
        "target": target,
        "disease": words.capitalised(what.disease or counts.disease),
        "locations": sorted(((name, names.get(name, name)) for name in parts), key=lambda pair: pair[1]),
        "uses": _uses(counts),
        "notes": [on_page(note) for note in counts.notes],
        "chart": {
            "title": words.capitalised(title),
            "period": period and [str(day) for day in period],
            **_bars(series, heights),
        },
    }


def _uses(counts: Counts) -> list[tuple[str, str]]:
    """What each column was taken for. A column of counts goes by its role, which the user may have set."""
    counted = {name: target.role for name, target in counts.meanings.items() if target.is_count}
    roles = {name: "other counts" if role == "other" else role for name, role in counted.items()}
    return [(name, roles.get(use, use)) for name, use in cast(Publication, archive(counts)).uses.items()]


def _period(series: Series, explain: tuple[str, str] | None) -> tuple[date, date] | None:
    if not explain:
        return None
    ends = zip(("“Explain from”", "“Explain to”"), explain, strict=True)
    start, end = (checks.optional_day(label, text or None) for label, text in ends)
    return chosen_period(series, start, end)


def _bars(series: Series, heights: Floats) -> dict[str, Any]:
    return {
        "start": series.start.astype(int).tolist(),
        "end": series.end.astype(int).tolist(),
        "value": _listed(series.values),
        "height": _listed(heights),
        "flag": series.flag.tolist(),
    }


def trend(place: Place) -> dict[str, Any]:
    """A row of the table of locations, in the words of the location's own report.

    A cell is the number that it is sorted by, and its text. A trend that the report leaves out has none.
    """
    today, about, weeks = briefing(place, seed=SEED), subject_of(place), place.weeks
    now, latest, course = today.now, first_of(Latest, today.facts), first_of(Course, today.facts)
    assert latest
    count = "" if latest.published is None else about.exact(latest.published)
    row = {
        "location": place.label,
        "name": about.place(place.label),
        "line": _listed(weeks.published[weeks.end > weeks.end[-1] - SMALL_CHART_DAYS]),
        "trend": [None, heading(now, today.facts, about) if now else latest.sentence],
        "latest": [latest.published, count, f"{about.period} to {words.day(latest.end)}"],
    }
    if not (now and course and course.sentence in today.summary):
        return row | {"change": [None, ""], "chance": [None, ""]}
    change = words.interval(now.weekly_change, show=words.whole_change)
    return row | {
        "rising": now.trend == "rising",
        "trend": [SIDES.get(now.trend, 0) + now.chance_rising, heading(now, today.facts, about)],
        "change": [now.weekly_change.value, change],
        "chance": [now.chance_rising, words.chance(now.chance_rising)],
    }


def _listed(values: Floats) -> list[float | None]:
    return [value if np.isfinite(value) else None for value in values.tolist()]
