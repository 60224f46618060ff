"""Charts of counts as they were read, and the dots and axis that other charts of counts share."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from epiplateau.base import style, vega
from epiplateau.base.arrays import Floats, Ints
from epiplateau.base.vega import Spec
from epiplateau.data.targets import Target, added_up
from epiplateau.data.units import Units

#: Room above the highest sound observation. Observations that were left out are drawn at the edge if beyond
#: it.
HEADROOM = 1.08
#: More observations than this are pooled by weeks: they would only overprint each other, and swell the page.
MOST_DOTS = 800
#: A forecast's far tail may raise the axis to this multiple of the likely counts, and no further.
AXIS_FACTOR = 2.0
#: A correction is drawn if it may be this share of its count.
VISIBLE = 0.15
#: Labels of larger values than this would be wider than the margin.
VAST = 1e8


def daily_counts(tables: Mapping[Target, pd.DataFrame], title: str) -> Spec:
    """A panel for each target, from its start, end, count and flag. A bar's area is its count."""
    panels = [_panel(target, table) for target, table in tables.items()]
    return style.styled(Spec(vconcat=panels, title=title, resolve={"scale": {"x": "shared"}}))


def _panel(target: Target, table: pd.DataFrame) -> Spec:
    stop = table["end"] + pd.Timedelta(days=1)
    rows = table.assign(stop=stop, daily=table["count"].fillna(0) / _divisor(table, target))
    base = style.chart(rows).encode(
        style.date_axis("start"),
        vega.y("daily:Q", title=Units(target).heading(), axis=axis(target)),
        tooltip=[style.day_tip("end", "To"), vega.tip("count:Q"), vega.tip("flag:N")],
    )
    bars = base.mark("rect", color=style.SKY).encode(x2="stop:T", y2={"datum": 0})
    flagged = base.transform({"filter": "datum.flag"}).mark("point", filled=True, size=60, opacity=1)
    colours = {"range": list(style.PALETTE[1:])}
    return Spec(
        layer=[bars, flagged.encode(vega.colour("flag:N", title="Flag", scale=colours))],
        width=style.WIDTH,
        height=style.HEIGHT,
    )


def _divisor(rows: pd.DataFrame, target: Target) -> Floats | Ints | int:
    """A count is drawn as so many a day, and a measurement as it is."""
    return added_up(target, (rows["end"] - rows["start"]).dt.days.to_numpy() + 1)


def axis(target: Target, top: float = 0) -> vega.Properties:
    """The labels of a measurement's axis: percentages for a share, and exponents for a vast `top`."""
    if target.bound:
        return {"labelExpr": f"format(datum.value / {target.bound}, '.3~p')"}
    return {"format": ".2~e"} if top > VAST and not target.is_count else {}


def value_tip(column: str, title: str, target: Target) -> vega.Channel:
    """An observation in a tooltip."""
    return (
        style.count_tip(column, title)
        if target.is_count
        else vega.tip(f"{column}:Q", title=title, format=",.3~r")
    )


def highest(target: Target, values: Iterable[float]) -> float:
    """The largest of `values`. An axis of counts reaches 1 at least."""
    return float(max([float(target.is_count), *values])) or 1.0


def as_points(observations: pd.DataFrame, unit: Units) -> pd.DataFrame:
    """Each observation's `height`, as a count a day or a week, at the middle of its interval."""
    target = unit.target
    rows = observations[observations["count"].notna().to_numpy()]
    if len(rows) > MOST_DOTS:
        rows = _pooled(rows.assign(days=_divisor(rows, target)))
    days = rows["days"].to_numpy() if "days" in rows else np.asarray(_divisor(rows, target))
    start, end, count, flag = (rows[name].to_numpy() for name in ("start", "end", "count", "flag"))
    return pd.DataFrame(
        {
            "start": start,
            "end": end,
            "count": count * added_up(target, days) / days,
            "flag": np.where(flag == "", "none", flag),
            "trend": unit.days * rows["trend"].to_numpy(),
            "day": start + (end - start) // 2,
            "height": unit.days * count / days,
        }
    )


def _pooled(rows: pd.DataFrame) -> pd.DataFrame:
    """The sound observations in runs of whole weeks, and the largest of those that were left out."""
    sound = rows[rows["flag"] == ""]
    elapsed = (sound["end"] - rows["start"].min()).dt.days
    run = 7 * int(np.ceil(((rows["end"].max() - rows["start"].min()).days + 1) / 7 / MOST_DOTS))
    how = {"start": "min", "end": "max", "count": "sum", "days": "sum", "flag": "first", "trend": "mean"}
    left_out = rows[rows["flag"] != ""].nlargest(MOST_DOTS // 4, "count")
    return pd.concat([sound.groupby(elapsed // run).agg(how), left_out]).sort_values("start")


def top_of(points: pd.DataFrame, unit: Units, nowcast: pd.DataFrame | None = None) -> float:
    """The end of an axis that holds every sound observation."""
    expected = () if nowcast is None else nowcast_points(nowcast, unit)["value"]
    return HEADROOM * highest(unit.target, [*points.loc[points["flag"] == "none", "height"], *expected])


def height(column: str, unit: Units, top: float) -> vega.Channel:
    """An axis of counts, or of a measurement, from 0 to `top`."""
    target = unit.target
    scale = {"domain": [0, min(top, target.bound or top)], "clamp": True, "nice": False}
    return vega.y(f"{column}:Q", title=unit.heading(), scale=scale, axis=axis(target, top))


def dots(points: pd.DataFrame, up: vega.Channel, target: Target) -> Spec:
    """A dot for each of `as_points`, or a cross where it was left out."""

    def either(sound: object, left_out: object) -> vega.Properties:
        return vega.expr(f"datum.flag == 'none' ? {sound!r} : {left_out!r}")

    return (
        style.chart(points.drop(columns="trend"), style.DIGITS)
        .mark(
            "point",
            fill=style.SLATE,
            shape=either("circle", "M-1,-1L1,1M-1,1L1,-1"),
            size=either(16, 50),
            stroke=either("transparent", style.RED),
        )
        .encode(
            style.date_axis("day"),
            up,
            tooltip=[
                style.day_tip("start", "From"),
                style.day_tip("end", "To"),
                value_tip("count", Units(target).noun.capitalize(), target),
                vega.tip("flag:N", title="Flag"),
            ],
        )
    )


def corrected(nowcast: pd.DataFrame | None, unit: Units, top: float) -> list[Spec]:
    """A ring at each expected final count, on a bar for its 90% interval."""
    if nowcast is None:
        return []
    rows = nowcast_points(nowcast, unit)
    base = style.chart(rows, style.DIGITS).encode(style.date_axis("day"))
    return [
        base.mark("rule", color=style.RED, opacity=0.35, strokeWidth=3).encode(
            height("low", unit, top), y2="high:Q"
        ),
        base.mark("point", color=style.RED, size=16, strokeWidth=1.2, opacity=1).encode(
            height("value", unit, top),
            tooltip=[style.day_tip("day", "Day"), *style.range_tips("value", "Expected in the end")],
        ),
    ]


def nowcast_points(nowcast: pd.DataFrame, unit: Units) -> pd.DataFrame:
    """The corrections that are large enough to see, as counts a day or a week."""
    visible = (
        nowcast[["low", "high"]].sub(nowcast["published"], axis=0).abs().max(axis=1)
    ) > VISIBLE * nowcast["value"]
    rows = nowcast[visible]
    length = rows["end"] - rows["start"]
    return (
        rows[["value", "low", "high"]]
        .div(_divisor(rows, unit.target) / unit.days, axis=0)
        .assign(day=rows["start"] + length // 2)
    )
