"""The curve beside the other series of its file, each on a scale of its own."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from epiplateau.analysis.analysed import Analysed, observed, subject
from epiplateau.base import style, vega, words
from epiplateau.base.vega import Spec
from epiplateau.data.days import reported, sound, weekly
from epiplateau.data.series import Series
from epiplateau.growth.lags import lag_words

#: A week is drawn if this many of its days are known.
HALF_WEEK = 4
#: Names with more letters than this in all do not fit in one row on a phone.
ROW_LETTERS = 36


def signals(analysis: Analysed, since: date) -> Spec | None:
    """Those of its disease, where any is a measurement: as multiples of their means over the weeks of all."""
    curves = _drawn(analysis, since, date.max, without="tests")
    if len(curves) < 2 or all(each.target.is_count for each in curves):
        return None
    weeks = _by_week(curves, min(each.first_day for each in curves), max(each.last_day for each in curves))
    usual = weeks.dropna().mean()
    usual = usual.where(usual > 0, weeks.sum() / len(weeks))
    lags = analysis.now.signal_lags if analysis.now else {}
    remarks = {name: f", {lag_words(days, brief=True)}" for name, days in lags.items()}
    named = (weeks / usual).rename(columns=lambda name: subject(analysis).place(name) + remarks.get(name, ""))
    return _lines(named, "Times its own mean", ".2~f").having(height=240)


def directions(analysis: Analysed, first: date, last: date) -> Spec | None:
    """All that there are, as shares of their own highest week."""
    if len(curves := _drawn(analysis, first, last)) < 2:
        return None
    weeks = _by_week(curves, first, last).rename(columns=subject(analysis).place)
    return _lines(weeks / weeks.max(), "Of its highest week", ".0%")


def _drawn(analysis: Analysed, first: date, last: date, without: str = "") -> list[Series]:
    seen = observed(analysis)
    every = [seen.series, *(other for other in seen.companions.values() if other.target.role != without)]
    return [kept for each in every if np.nansum((kept := sound(each.between(first, last))).count) > 0]


def _by_week(curves: Sequence[Series], first: date, last: date) -> pd.DataFrame:
    """A column for each curve, with its mean a day in each week up to `last`."""
    days = np.array([reported(each, first, last) for each in curves])
    seen = weekly(np.isfinite(days).astype(float))
    weeks = weekly(np.nan_to_num(days)) / np.where(seen >= HALF_WEEK, seen, np.nan)
    ends = pd.date_range(end=last, periods=weeks.shape[1], freq="7D", name="end")
    return pd.DataFrame(weeks.T, ends, [each.target.name for each in curves])


def _lines(weeks: pd.DataFrame, title: str, form: str) -> Spec:
    weeks = weeks.rename(columns=words.capitalised)
    rows = weeks.melt(var_name="series", value_name="share", ignore_index=False)
    legend = {
        "title": None,
        "labelLimit": 340,
        "columns": 1 if len("".join(weeks.columns)) > ROW_LETTERS else 0,
    }
    base = style.chart(rows.dropna().reset_index(), style.DIGITS).encode(
        style.date_axis("end", "Last day of the week"),
        vega.y("share:Q", title=title, axis={"format": form, "tickCount": 4}),
        vega.colour(
            "series:N", scale={"domain": [*weeks], "range": [style.INK, *style.PALETTE]}, legend=legend
        ),
    )
    dots = base.mark("point", filled=True, opacity=1, size=45).encode(
        vega.shape("series:N", scale={"domain": [*weeks]}, legend=legend),
        tooltip=[
            vega.tip("series:N", title="Series"),
            style.day_tip("end", "Week to"),
            vega.tip("share:Q", title=title, format=form),
        ],
    )
    return style.layered(base.mark("line"), dots)
