"""The recent weeks as published, with what the newest should become and the forecast."""

import pandas as pd

from epiplateau.base import style, vega
from epiplateau.base.estimate import Estimate
from epiplateau.base.vega import Spec
from epiplateau.data.charts import axis, highest, value_tip
from epiplateau.facts.weeks import Weeks
from epiplateau.forecasting.outlook import Outlook, total

#: The chart goes back half a year, and a small one a quarter.
CURVE_WEEKS, SPARKLINE_WEEKS = 26, 13
#: The axis ends at this multiple of the likely counts, or a far tail would flatten all else.
WEEKS_AXIS_FACTOR = 1.6
BAND_COLOUR = "#C5E0F2"


def weeks_chart(
    weeks: Weeks, ahead: Outlook | None, expected: Estimate | None, *, bars: bool, small: bool = False
) -> Spec:
    """Few events get `bars`, since a line would show a course that is chance. A `small` one has no axes."""
    past = pd.DataFrame({"end": weeks.end, "value": weeks.published})[
        -(SPARKLINE_WEEKS if small else CURVE_WEEKS) :
    ]
    coming = [(week.end, total(ahead, week)) for week in ahead.weeks] if ahead else []
    forecast, nowcast = (
        pd.DataFrame(
            [(pd.Timestamp(end), each.value, each.low, each.high) for end, each in estimates],
            columns=["end", "value", "low", "high"],
        )
        for estimates in (coming, [(weeks.day(-1), expected)] if expected else [])
    )
    likely = highest(weeks.target, [*past["value"].dropna(), *forecast["value"], *nowcast["high"]])
    top = min(max([likely, *forecast["high"]]), WEEKS_AXIS_FACTOR * likely)
    scale = {"domain": [0, 1.03 * top], "clamp": True, "nice": False}
    across = style.date_axis("end", "")
    across["axis"] = None if small else across["axis"] | {"tickCount": 5}
    across["scale"] |= {"padding": 3 if small else 14}
    labels = {"tickCount": 4, **axis(weeks.target, top)} | ({"tickMinStep": 1} if bars else {})

    def layer(frame: pd.DataFrame, column: str = "value") -> Spec:
        up = vega.y(f"{column}:Q", title=None, scale=scale, axis=None if small else labels)
        return style.chart(frame).encode(across, up)

    room = f"min(0.7 * width / {len(past) + len(forecast) + 1}, {5 if small else 24})"
    ranges = layer(forecast, "low").encode(y2="high:Q")
    layers = [
        ranges.mark("area", color=BAND_COLOUR),
        layer(forecast).mark("line", color=style.BLUE, strokeDash=[3, 2], strokeWidth=1.5),
        layer(past).mark("line", color=style.INK, strokeWidth=1.5),
        layer(past[-1:] if small else past).mark("circle", color=style.INK, opacity=1, size=16),
    ]
    if bars:
        median = {"shape": "stroke", "size": vega.expr(f"pow({room}, 2)"), "opacity": 1}
        layers = [
            ranges.mark("rule", color=BAND_COLOUR, strokeWidth=vega.expr(room)),
            layer(forecast).mark("point", color=style.BLUE, **median),
            layer(past).mark("bar", color=style.SLATE, width=vega.expr(room)),
        ]
    if not small:
        layers += [
            layer(nowcast, "low").encode(y2="high:Q").mark("rule", color=style.RED),
            layer(nowcast).mark("point", color=style.RED, shape="diamond", opacity=1),
            style.hover(
                layer(past), style.day_tip("end", "Week to"), value_tip("value", "Published", weeks.target)
            ),
        ]
    return style.layered(*layers)
