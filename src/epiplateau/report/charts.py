"""The forecast's record, the futures that a report switches between, and hidden infections."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta

import numpy as np
import pandas as pd

from epiplateau.base import style, vega, words
from epiplateau.base.arrays import Floats
from epiplateau.base.estimate import Estimate
from epiplateau.base.vega import Spec
from epiplateau.data.charts import HEADROOM, REACH, axis, dots, highest, top_of, value_tip
from epiplateau.data.days import reported as daily_counts
from epiplateau.data.days import weekly
from epiplateau.data.series import Series
from epiplateau.data.units import Units
from epiplateau.growth.lags import lag_words
from epiplateau.report.futures import CHANGES, UNCHANGED

#: The parameter of a what-if chart that names the run to draw.
RUN = "run"
#: A week is drawn if this many of its days are known.
HALF_WEEK = 4


def record(reported: pd.DataFrame, forecasts: pd.DataFrame, unit: Units) -> Spec:
    """The `reported` weeks, and for each the forecast and the flat baseline from some weeks before."""
    target, share = unit.target, unit.days / 7 if unit.target.is_count else 1
    reported = reported.assign(count=share * reported["count"])
    forecasts = forecasts.assign(
        **{name: share * forecasts[name] for name in ("low", "median", "high", "flat")}
    )
    ours = f"Forecast {words.plural(int(forecasts['ahead'].iloc[0]), 'week')} before"
    kinds = {
        "Reported": (style.INK, "circle"),
        ours: (style.BLUE, "square"),
        "Flat line": (style.ORANGE, "triangle-up"),
    }
    colours, shapes = (
        {"domain": list(kinds), "range": list(each)} for each in zip(*kinds.values(), strict=True)
    )
    legend = {"title": None, "symbolOpacity": 1}
    likely = highest(target, [reported["count"].max(), forecasts["median"].max()])
    top = HEADROOM * max(likely, min(forecasts["high"].max(), REACH * likely))
    scale = {"domain": [0, top], "clamp": True, "nice": False}

    def layer(frame: pd.DataFrame, kind: str, column: str) -> Spec:
        return style.chart(frame.assign(kind=kind), style.DIGITS).encode(
            style.date_axis("end", "Last day of the week"),
            vega.y(f"{column}:Q", title=unit.heading(), scale=scale, axis=axis(target, top)),
        )

    def marks(frame: pd.DataFrame, kind: str, column: str, *tips: vega.Channel) -> Spec:
        return (
            layer(frame, kind, column)
            .mark("point", filled=True, opacity=1, size=45)
            .encode(
                vega.colour("kind:N", scale=colours, legend=legend),
                vega.shape("kind:N", scale=shapes, legend=legend),
                tooltip=[style.day_tip("end", "Week to"), *tips],
            )
        )

    rows = forecasts[["end", "low", "median", "high", "flat"]]
    return style.layered(
        layer(rows, ours, "low")
        .mark("rule", color=style.BLUE, opacity=0.3, strokeWidth=6)
        .encode(y2="high:Q"),
        layer(reported, "Reported", "count").mark("line", color=style.INK, strokeWidth=1.5),
        marks(rows, "Flat line", "flat", value_tip("flat", "Flat line", target)),
        marks(rows, ours, "median", *style.range_tips("median", "Forecast")),
        marks(reported.dropna(), "Reported", "count", value_tip("count", "Reported", target)),
        height=240,
    )


def whatif(runs: pd.DataFrame, initial: str, reported: tuple[pd.DataFrame, Units] | None) -> Spec:
    """The unchanged run, and the one that the parameter `run` names, at first `initial`.

    With `reported` points and their unit, the runs are counts. Without, they are relative infections.
    """
    title, labels, seen = "Infections (before = 100%)", {"format": "~%", "tickCount": 5}, 0.0
    if reported:
        points, unit = reported
        runs = runs.assign(**{name: unit.days * runs[name] for name in ("value", "low", "high")})
        title, seen = unit.heading(), top_of(points, unit) / HEADROOM
        labels = axis(unit.target, seen) or labels | {"format": ",~r"}
    names = runs["run"].to_numpy()

    def top(run: str) -> float:
        shown = (names == run) | (names == UNCHANGED)
        value, high = (max(runs[name].to_numpy()[shown].max(), seen) for name in ("value", "high"))
        return float(f"{HEADROOM * min(high, REACH * value):.3g}") or 1

    parameters = {RUN: initial, "tops": {run: top(run) for run in (UNCHANGED, *CHANGES)}}
    scale = {"domain": [0, vega.expr(f"tops[{RUN}]")], "clamp": True, "nice": False}

    def up(column: str) -> vega.Channel:
        return vega.y(f"{column}:Q", title=title, scale=scale, axis=labels)

    futures = ["unchanged", "changed"]
    legend = {"title": None, "symbolType": "stroke", "symbolOpacity": 1, "symbolSize": 300, "offset": 4}
    base = (
        style.chart(runs, style.DIGITS)
        .transform({"filter": f"datum.run == {RUN} || datum.run == '{UNCHANGED}'"})
        .transform({"calculate": f"datum.run == '{UNCHANGED}' ? 'unchanged' : 'changed'", "as": "future"})
        .encode(style.date_axis("date"))
    )
    colours = {"domain": futures, "range": [style.SLATE, style.BLUE]}
    dashes = {"domain": futures, "range": [[5, 3], [1, 0]]}
    tips = style.range_tips("value", "Median", ",.3~r" if reported else ".0%")
    fill = vega.expr(f"datum.future == 'changed' ? '{style.BLUE}' : '{style.SLATE}'")
    layers = [
        base.mark("area", opacity=0.18, color=fill).encode(up("low"), detail="future:N", y2="high:Q"),
        *([dots(points, up("height"), unit.target)] if reported else []),
        base.mark("line", strokeWidth=2).encode(
            up("value"),
            vega.colour("future:N", scale=colours, legend=legend),
            vega.dash("future:N", scale=dashes, legend=legend),
        ),
        style.hover(
            base.encode(up("value")),
            style.day_tip("date", "Day"),
            vega.tip("future:N", title="Future"),
            *tips,
        ),
    ]
    return style.layered(*layers, height=170, parameters=parameters)


def hidden(ranges: pd.DataFrame, reports: float, per: str) -> Spec:
    """A labelled bar from `low` to `high` for each `name`, beside a line at the `reports`."""
    ends = [" to ".join(words.number(end, 2) for end in pair) for pair in ranges[["low", "high"]].to_numpy()]
    rows = ranges.assign(label=ranges["name"] + ": " + ends)
    axis = {"format": ",~r", "tickCount": 5, "labelOverlap": True, "labelSeparation": 8, "grid": False}

    def across(column: str) -> vega.Channel:
        return vega.x(f"{column}:Q", title=f"Infections {per}", scale={"zero": True}, axis=axis)

    base = style.chart(rows, style.DIGITS).encode(vega.y("name:N", sort=None, axis=None))
    seen = style.chart(pd.DataFrame({"reports": [reports]}), style.DIGITS).encode(across("reports"))
    beside = vega.expr(f"scale('x', {reports:g}) + 6")
    return style.layered(
        base.mark("rule", color=style.BLUE, strokeWidth=14, yOffset=8).encode(
            across("low"), x2="high:Q", tooltip="label:N"
        ),
        base.mark("text", x=beside, align="left", dy=-9, fontSize=12, color=style.INK).encode(
            text=("label:N")
        ),
        seen.mark("rule", color=style.INK, strokeDash=[4, 3]),
        seen.mark("text", **style.LABEL, align="left", text="reported cases"),
        height=46 * len(rows),
    )


def signals(curves: Sequence[Series], lags: Mapping[str, Estimate]) -> Spec:
    """Each curve by week, as a multiple of its own mean over the weeks that all of them cover."""
    ends, weeks = by_week(
        curves, min(each.first_day for each in curves), max(each.last_day for each in curves)
    )
    shared = np.isfinite(weeks).all(axis=0)
    names = [words.capitalised(each.target.name) + _lag(lags.get(each.target.name)) for each in curves]
    usual = [np.nansum(row[shared]) / max(shared.sum(), 1) or np.nansum(row) / len(row) or 1 for row in weeks]
    rows = pd.concat(
        pd.DataFrame({"end": pd.to_datetime(ends), "signal": name, "ratio": row / mean})
        for name, row, mean in zip(names, weeks, usual, strict=True)
    ).dropna()
    legend = {"title": None, "direction": "vertical", "labelLimit": 340, "symbolType": "stroke"}
    colours = {"domain": names, "range": [style.INK, *style.PALETTE]}
    base = style.chart(rows, style.DIGITS).encode(
        style.date_axis("end"), vega.y("ratio:Q", title="Times its own mean")
    )
    return style.layered(
        base.mark("line", strokeWidth=2).encode(
            vega.colour("signal:N", scale=colours, legend=legend),
            vega.dash("signal:N", scale={"domain": names}, legend=legend),
        ),
        style.hover(
            base,
            vega.tip("signal:N", title="Series"),
            style.day_tip("end", "Week to"),
            vega.tip("ratio:Q", title="Times its mean", format=".2f"),
        ),
        height=240,
    )


def by_week(curves: Sequence[Series], first: date, last: date) -> tuple[list[date], Floats]:
    """The last day of each week up to `last`, and each curve's mean a day in those weeks."""
    days = np.array([daily_counts(each, first, last) for each in curves])
    seen = weekly(np.isfinite(days).astype(float))
    weeks = weekly(np.nan_to_num(days)) / np.where(seen >= HALF_WEEK, seen, np.nan)
    return [last - timedelta(7 * back) for back in reversed(range(weeks.shape[1]))], weeks


def _lag(days: Estimate | None) -> str:
    return f", {lag_words(days, brief=True)}" if days else ""
