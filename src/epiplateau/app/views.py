"""The library's results as the page shows them."""

from typing import Any, cast

import numpy as np

from epiplateau.app.controls import on_page
from epiplateau.app.questions import MOST_VALUES, Contents
from epiplateau.base import words
from epiplateau.base.arrays import Floats
from epiplateau.data.counts import Counts, archive, by_location, total_with_notes
from epiplateau.data.series import Observed, Series
from epiplateau.data.units import Units
from epiplateau.growth.now import CurrentTrend, is_sure
from epiplateau.reading.publication import Publication

#: A location's small chart goes back this many days.
SMALL_CHART_DAYS = 84


def contents(held: Contents) -> dict[str, Any]:
    """Each column with its first cells, and its values where they are few enough to choose from."""
    columns = [
        {
            "name": name,
            "first": [cell for cell in cells[:4] if cell][:3],
            "values": sorted(cells) if len(cells) <= MOST_VALUES else [],
        }
        for name, cells in held.columns.items()
    ]
    return {"columns": columns, "sheets": held.sheets}


def reading(counts: Counts, target: str, location: str | None) -> dict[str, Any]:
    """How `counts` were read, with the chart of one target in one location or in all."""
    places = by_location(counts, target)
    series, notes = (places[location], ()) if location in places else total_with_notes(counts, target)
    where = location if location in places else counts.label
    where = where or (f"{len(places):,} locations together" if len(places) > 1 else "")
    what, values = series.target, series.values
    if what.is_count:
        headline, title = f"{np.nansum(values):,.0f} {target}", f"{target} a {series.period}"
        heights = values / series.days * series.period_days
    else:
        headline, title = words.capitalised(target), Units(what).heading()
        heights = values * (100 / what.bound if what.bound else 1)
    headline += f" in {where}" * bool(where) + f", {words.span(series.first_day, series.last_day)}"
    if not what.is_count and len(known := values[np.isfinite(values)]):
        headline += f", last at {Units(what).amount(known[-1])} {what.unit}".rstrip()
    return {
        "headline": headline,
        "targets": counts.targets,
        "target": target,
        "locations": list(places),
        "uses": list(cast(Publication, archive(counts)).uses.items()),
        "notes": [on_page(note) for note in (*counts.notes, *notes)],
        "chart": {"title": words.capitalised(title), "noun": Units(what).noun, **_bars(series, heights)},
    }


def _bars(series: Series, heights: Floats) -> dict[str, Any]:
    return {
        "start": series.start.astype(int).tolist(),
        "end": series.end.astype(int).tolist(),
        "value": _listed(series.values),
        "height": _listed(heights),
        "flag": series.flag.tolist(),
    }


def trend(location: str, now: CurrentTrend | None, observed: Observed) -> dict[str, Any]:
    """A row of the table of locations. What is shown comes with the number that it is sorted by."""
    series = observed.series
    recent = series.end > series.end[-1] - SMALL_CHART_DAYS if len(series) else np.zeros(0, bool)
    line = observed.trend[recent] / series.target.scale
    known = line[np.isfinite(line)]
    level = float(known[-1]) * (series.period_days if series.target.is_count else 1) if len(known) else None
    unit = f"a {series.period}" if series.target.is_count else series.target.unit
    row = {
        "location": location,
        "level": [level, "" if level is None else f"{Units(series.target).amount(level, 2)} {unit}"],
        "line": _listed(line),
    }
    if now is None:
        return row | {"trend": "too few recent counts", "change": [None, ""], "chance": [None, ""]}
    return row | {
        "trend": now.trend if now.trend in ("level", "unclear") or is_sure(now) else f"probably {now.trend}",
        "change": [
            now.weekly_change.value,
            words.interval(now.weekly_change, show=lambda share: words.change(round(share, 2))),
        ],
        "chance": [now.chance_rising, words.chance(now.chance_rising)],
    }


def _listed(values: Floats) -> list[float | None]:
    return [value if np.isfinite(value) else None for value in values.tolist()]
