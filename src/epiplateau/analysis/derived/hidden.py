"""The infections behind the cases of the explained period, over stated assumptions."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from epiplateau.analysis.analysed import Analysed, observed
from epiplateau.analysis.ascertainment import ascertainment, mean_daily, share_text
from epiplateau.base import style, vega, words
from epiplateau.base.vega import Spec
from epiplateau.data.units import Units

#: After the incubation, an acute infection lasts from a few days to two weeks.
ILLNESS_DAYS = (3, 14)


@dataclass(frozen=True)
class Range:
    """The least and the most that the assumptions allow."""

    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Hidden:
    """What lies behind a mean of `reports` a day: new `infections` a day, and people `infected` at one time.

    `steps` gives the infections a day as assumed and, if the data changed that, as they allow.
    """

    reports: float
    infections: Range
    infected: Range
    steps: Mapping[str, Range]
    assumptions: tuple[str, ...]


def hidden(analysis: Analysed) -> Hidden | None:
    """None unless a period of cases was explained, of a disease that the assumptions suit."""
    found, period, settings = ascertainment(analysis), analysis.explanation, analysis.settings
    if found is None or period is None:
        return None
    reports = next(
        (
            phase.mean_daily
            for phase in analysis.phases
            if (phase.start, phase.end) == (period.start, period.end)
        ),
        mean_daily(observed(analysis).series, period.start, period.end),
    )
    disease, (low, high) = found.disease, found.disease.ascertainment
    infections = Range(reports / found.high, reports / found.low)
    steps = {f"As assumed for {disease.name}": Range(reports / high, reports / low)}
    if found.reasons:
        steps["As these data allow"] = infections
    incubation = disease.incubation_days if settings.incubation_days is None else settings.incubation_days
    shortest, longest = (incubation + days for days in ILLNESS_DAYS)
    source = disease.sources.get("ascertainment", "a broad assumption")
    named = settings.disease or observed(analysis).series.target.disease
    assumptions = (
        *([] if named else [f"No disease was named, so it is taken to be {disease.name}."]),
        f"For {disease.name}, {share_text(low)} to {share_text(high)} of infections are reported ({source}).",
        *found.reasons,
        f"An infection lasts {words.number(shortest, 2)} to {words.number(longest, 2)} days, with its "
        "incubation. The epidemic is taken to be steady over the period.",
    )
    infected = Range(infections.low * shortest, infections.high * longest)
    if analysis.population and infected.low < analysis.population < infected.high:
        infected = Range(infected.low, analysis.population)
    return Hidden(reports, infections, infected, steps, assumptions)


def hidden_chart(found: Hidden, unit: Units) -> Spec:
    """A labelled bar for each step, beside a line at the reports."""
    steps = [(name, unit.days * span.low, unit.days * span.high) for name, span in found.steps.items()]
    ranges, reports = pd.DataFrame(steps, columns=["name", "low", "high"]), unit.days * found.reports
    ends = [" to ".join(words.number(end, 2) for end in pair) for pair in ranges[["low", "high"]].to_numpy()]
    rows = ranges.assign(label=ranges["name"] + ": " + ends)
    axis = {"format": ",~r", "tickCount": 5, "labelOverlap": True, "labelSeparation": 8, "grid": False}

    def across(column: str) -> vega.Channel:
        return vega.x(f"{column}:Q", title=f"Infections {unit.per}", scale={"zero": True}, axis=axis)

    base = style.chart(rows, style.DIGITS).encode(vega.y("name:N", sort=None, axis=None))
    seen = style.chart(pd.DataFrame({"reports": [reports]}), style.DIGITS).encode(across("reports"))
    beside = vega.expr(f"scale('x', {reports:g}) + 6")
    return style.layered(
        base.mark("rule", color=style.BLUE, strokeWidth=14, yOffset=8).encode(
            across("low"), x2="high:Q", tooltip="label:N"
        ),
        base.mark("text", x=beside, align="left", dy=-9, fontSize=12, color=style.INK).encode(text="label:N"),
        seen.mark("rule", color=style.INK, strokeDash=[4, 3]),
        seen.mark("text", **style.LABEL, align="left", text="reported cases"),
        height=46 * len(rows),
    )
