"""The clusters model in the form that is fitted to a total."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from epiplateau.base import words
from epiplateau.base.arrays import Floats
from epiplateau.base.compiled import inlined, kernel
from epiplateau.base.elementary import exp, log
from epiplateau.mechanisms.cause import Cause
from epiplateau.mechanisms.levers import SEEDING, TESTING, Future, Lever, seen_through
from epiplateau.mechanisms.protocol import Outline, Parameter, ParameterEstimate

#: A total does not show how long before its peak an outbreak was seeded. Ten doublings take it from one
#: infection to a town's thousand.
DOUBLINGS_TO_PEAK = 10


@dataclass(frozen=True)
class Clusters:
    """Separate outbreaks that start one after another.

    The daily count is the time derivative of the paper's equation (7), with logistic clusters and a
    linear density of outbreak times, the two terms of equation (15) that give a straight decline:

        daily(t) = integral of k(t - first_peak_day - s) * f(s) ds
        k(u)     = g exp(-g u) / (1 + exp(-g u))^2,  g = ln 2 / doubling_days
        f(s)     = level * (1 + seeding_trend * s / 7)  for s from 0 to seeding_days (the paper's T)

    `level` is the population times n_inf times the density at its start; a total shows only that
    product. f stops early if it reaches 0, and equals `background` outside its span.
    """

    name: ClassVar[str] = "clusters"
    cause: ClassVar[Cause] = Cause(
        plainly="separate outbreaks that take turns",
        helps="to stop the spread to new places",
        action="The flat total hides places that are rising fast. "
        "What helps is to stop the spread to new places.",
        supported_by={"locations_take_turns": ""},
        doubted_by={"strains_offset": "A new strain that reaches places at different times does that too."},
        needs={"parts": "data by region"},
        settled_by="data by smaller places",
    )
    assumptions: ClassVar[Sequence[str]] = (
        "The total is a sum of many small outbreaks that run independently once they have started.",
        "Each outbreak is logistic, and new ones start at a rate that changes linearly until it stops. "
        "A total cannot tell these two shapes apart, so the parameters hold only given them.",
    )
    #: Contacts are not among them: a total does not show how they set the size of an outbreak.
    levers: ClassVar[Sequence[Lever]] = (SEEDING, TESTING)

    def parameters(self, outline: Outline) -> Sequence[Parameter]:
        """Priors wide enough for any wave of the outline's size and length."""
        daily, days = outline.daily, len(outline.daily)
        top, floor = float(daily.max()), float(daily.min())
        rise, reach = float(np.argmax(daily >= top / 2)), max(days / 3, 14)
        return (
            Parameter("level", "Level that the first outbreaks sustain", top / 4, top * 3, unit="a day"),
            Parameter(
                "seeding_trend", "Change in the rate of new outbreaks, as a share of its first value",
                -12 / days, 12 / days, "normal", "a week",
            ),
            Parameter("seeding_days", "How long outbreaks keep starting", days / 3, days * 6, unit="days"),
            Parameter("doubling_days", "Early doubling time within one outbreak", 1.2, 14, unit="days"),
            Parameter(
                "first_peak_day", "Peak of the first outbreaks, from the start of the fit",
                rise - reach, rise + reach, "normal", "days",
            ),
            Parameter("background", "Level from outside this wave", floor / 30, floor, unit="a day"),
        )  # fmt: skip

    def expected(self, values: Mapping[str, Floats], days: int) -> Floats:
        """Expected counts, draws by days."""
        return _daily(
            values["level"],
            values["seeding_trend"] / 7,
            values["seeding_days"],
            math.log(2) / values["doubling_days"],
            values["first_peak_day"],
            values["background"],
            days,
        ).T

    def describe(self, found: Mapping[str, ParameterEstimate]) -> str:
        """The fitted wave of outbreaks in words."""
        level, trend, seeding = found["level"], found["seeding_trend"], found["seeding_days"]
        pace = "about steady" if trend.low < 0 < trend.high else "falling" if trend.value < 0 else "rising"
        sentences = [
            f"If separate outbreaks make this curve, the rate at which new ones start is {pace}: "
            f"{words.interval(trend, 'a week', words.change)}."
        ]
        if level.identified == "both":
            sentences.append(f"At its first value that rate sustains {level}.")
        if found["doubling_days"].identified == "both":
            sentences.append(f"Each outbreak at first doubles every {found['doubling_days']}.")
        if seeding.identified == "both":
            sentences.append(f"Outbreaks kept starting for {seeding}.")
        elif trend.high < 0:
            early, late = (words.number(-7 / rate, 2) for rate in (trend.low, trend.high))
            sentences.append(f"At that pace the last would start {early} to {late} days after the first.")
        else:
            sentences.append("These data do not show when outbreaks will stop starting.")
        return " ".join(sentences)

    def future(
        self, values: Mapping[str, Floats], days: int, change_day: int, settings: Mapping[str, float]
    ) -> Future:
        """Scale the outbreaks that are seeded from `change_day` on. Those under way run their course."""
        infections, assumptions = self.expected(values, days), []
        if SEEDING.name in settings:
            reached = change_day + DOUBLINGS_TO_PEAK * values["doubling_days"] - values["first_peak_day"]
            under_way = self.expected(
                {**values, "seeding_days": reached.clip(0, values["seeding_days"])}, days
            )
            changed = under_way + settings[SEEDING.name] * (infections - under_way)
            infections[:, change_day:] = changed[:, change_day:].clip(0)
            assumptions.append(
                f"An outbreak is seeded {DOUBLINGS_TO_PEAK} doubling times before its peak. Those already "
                "seeded run their course, so a change in seeding shows only after about that long."
            )
        seen = seen_through(infections, change_day, settings)
        return replace(seen, assumptions=[*assumptions, *seen.assumptions])


@kernel
def _daily(
    level: Floats, trend: Floats, span: Floats, growth: Floats, peak: Floats, background: Floats, days: int
) -> Floats:
    """Days by draws, in closed form: the logistic function is the integral of k, and softplus the next."""
    out, end = np.empty((days, len(level))), np.empty(len(level))
    for i in range(len(level)):
        end[i] = min(span[i], -1 / trend[i]) if trend[i] < 0 else span[i]
    for day in range(days):
        for i in range(len(level)):
            step_up, step_down = level[i] - background[i], level[i] * (1 + trend[i] * end[i]) - background[i]
            started, ended, area = _between(growth[i] * (day - peak[i]), growth[i] * (day - peak[i] - end[i]))
            ramp = level[i] * trend[i] * area / growth[i]
            out[day, i] = max(background[i] + step_up * started - step_down * ended + ramp, 0.0)
    return out


@inlined
def _between(high: float, low: float) -> tuple[float, float, float]:
    """The logistic function at both ends, and its integral from `low` to `high`."""
    upper, lower = exp(-abs(high)), exp(-abs(low))
    scale = 1 / ((1 + upper) * (1 + lower))
    at_high = (1.0 if high > 0 else upper) * (1 + lower) * scale
    at_low = (1.0 if low > 0 else lower) * (1 + upper) * scale
    return at_high, at_low, max(high, 0.0) - max(low, 0.0) + log((1 + upper) ** 2 * scale)
