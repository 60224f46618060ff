"""From a fitted total to the paper's model, and to the paper's questions about it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from epiplateau.analysis.answers import Answers, cautions, fit_of, one_draw
from epiplateau.analysis.result import Analysis
from epiplateau.base import checks, words
from epiplateau.base.arrays import Floats
from epiplateau.base.defaults import SEED
from epiplateau.base.estimate import QUANTILES, Estimate, band, from_draws
from epiplateau.clusters.laws import Law
from epiplateau.clusters.times import OutbreakTimes
from epiplateau.evidence import locations
from epiplateau.inference.result import Fit
from epiplateau.interventions.settings import columns
from epiplateau.mechanisms.clusters import DOUBLINGS_TO_PEAK, Clusters

WAVE_PARAMETERS = ("level", "seeding_trend", "seeding_days", "doubling_days", "first_peak_day", "background")
#: The paper's epsilon: an outbreak is running while it is farther than this share from its start and its end.
EPSILON = 0.05
#: At those two moments a logistic outbreak has 19% of its highest daily count.
RUNNING = 4 * EPSILON * (1 - EPSILON)
#: With fewer in its highest week, chance decides whether a location is below that.
FEWEST_IN_TOP_WEEK = 20


@dataclass(frozen=True, eq=False)
class FittedModel:
    """The `law` and `times` of a fitted wave, whose day 0 is `start`. Shares times `population` are counts.

    `background` is the count a day from outside the wave, which the paper's model leaves out. For a
    measurement, both are in the equivalent counts of the fit's draws.
    """

    law: Law
    times: OutbreakTimes
    start: date
    population: float
    background: float


@dataclass(frozen=True, eq=False)
class Wave:
    """For each draw: outbreaks peak from day `first` of the fit for `span` days, at a linear rate."""

    level: Floats
    trend: Floats
    first: Floats
    span: Floats

    @classmethod
    def of(cls, values: Mapping[str, Floats]) -> "Wave":
        """A falling rate stops when it reaches 0."""
        trend, span = values["seeding_trend"] / 7, values["seeding_days"]
        return cls(values["level"], trend, values["first_peak_day"], span / np.maximum(-trend * span, 1))

    def peaked(self, day: Floats | float) -> Floats:
        """The final count of the outbreaks that peak before `day`."""
        since = np.clip(day - self.first, 0, self.span)
        return np.asarray(self.level * since * (1 + self.trend * since / 2))

    def stopped(self, day: float) -> bool:
        """Whether the last outbreak has peaked by `day`. Until then the upper end of T is the prior's."""
        return bool(np.mean(self.first + self.span > day) < QUANTILES[0])


def from_fit(
    fitted: Fit | Analysis, *, draw: int | None = None, population: float | None = None
) -> FittedModel:
    """The paper's law and outbreak times for the best fit of `fitted`, or for row `draw` of its `draws`.

    A total shows only N <n_inf>. So without a `population`, shares are those of the whole wave. While
    outbreaks are still starting, T is a guess that differs widely between draws.

    Example:
        >>> model = clusters.from_fit(ep.fit("counts.csv", "clusters"))
        >>> clusters.limit(model.law, model.times, 200).plot()
    """
    fit = fit_of(fitted, "clusters", WAVE_PARAMETERS)
    values = one_draw(fit, Clusters(), WAVE_PARAMETERS, draw)
    wave = Wave.of({name: np.array(value) for name, value in values.items()})
    size, peak = float(wave.peaked(math.inf)), values["first_peak_day"] + fit.delay_days
    people = size if population is None else checks.number("population", population, math.ceil(size))
    origin = math.floor(peak - DOUBLINGS_TO_PEAK * values["doubling_days"])
    return FittedModel(
        Law.logistic(size / people, values["doubling_days"], peak - origin),
        OutbreakTimes.linear(
            float(wave.span), last_to_first=abs(round(float(1 + wave.trend * wave.span), 12))
        ),
        fit.start + timedelta(origin),
        people,
        values["background"],
    )


def answers(fitted: Fit | Analysis, *, outbreaks: int | None = None) -> Answers:
    """How many outbreaks are running on the last day of `fitted`, and how long its linear stretch lasts.

    The estimates are `running_share`, of the outbreaks so far; `outbreak_days`, from 5% to 95% of one
    outbreak's count; and `linear_days`, the window of Corollaries 1 and 2, in which daily counts follow a
    line. A total cannot count outbreaks: give the number of `outbreaks` so far to get `running` too. The
    chance is `linear_ended`. For an analysis with locations, the summary also counts those that are running.

    Example:
        >>> print(clusters.answers(ep.fit("counts.csv", "clusters"), outbreaks=40))
    """
    fit = fit_of(fitted, "clusters", WAVE_PARAMETERS)
    values = columns(fit)
    wave, days = Wave.of(values), np.arange(len(fit.curve))[:, None] - fit.delay_days
    half = math.log2(1 / EPSILON - 1) * values["doubling_days"]
    begun, over, today = wave.peaked(days + half), wave.peaked(days - half), float(days[-1, 0])
    running = (begun - over) / np.maximum(begun[-1], 1e-12)
    opens, closes = wave.first + half, wave.first + wave.span - half
    ended = float(np.mean(closes < today))
    linear = from_draws((closes - opens).clip(0))
    if ended < QUANTILES[2]:
        so_far = from_draws((np.minimum(closes, today) - opens).clip(0))
        linear = Estimate(so_far.value, so_far.low, math.inf)
    found = {
        "running_share": from_draws(running[-1]),
        "outbreak_days": from_draws(2 * half),
        "linear_days": linear,
    }
    if outbreaks is not None:
        outbreaks = checks.whole("outbreaks", outbreaks, 1, 1e9)
        found["running"] = from_draws(
            checks.generator(SEED).binomial(outbreaks, running[-1].clip(0, 1)) + 0.0
        )
    opening = fit.start + timedelta(round(np.median(opens) + fit.delay_days))
    sentences = [*_running(fit, found, outbreaks, _by_location(fitted)), _straight(linear, opening)]
    return Answers(
        " ".join([*sentences, *cautions(fitted, fit)]),
        (
            *fit.assumptions,
            "Early and late outbreaks are of like size. If large places are hit first, more are running.",
        ),
        found,
        {"linear_ended": ended},
        "Share of outbreaks running",
        pd.DataFrame({"date": fit.curve["date"], **band(running.T)}),
    )


def _by_location(fitted: Fit | Analysis) -> tuple[int, int]:
    """How many of an analysis's largest locations are running, and out of how many."""
    explained = fitted.explanation if isinstance(fitted, Analysis) else None
    evidence = explained.evidence.get(locations.KIND.name) if explained else None
    if evidence is None or (table := evidence.to_frame()).empty:
        return 0, 0
    weeks = table.groupby("location")["count"]
    running = (weeks.last() >= RUNNING * weeks.max())[weeks.max() >= FEWEST_IN_TOP_WEEK]
    return int(running.sum()), len(running)


def _running(
    fit: Fit, found: Mapping[str, Estimate], outbreaks: int | None, seen: tuple[int, int]
) -> list[str]:
    """The locations go first: a total shows an outbreak's length only by its rise, and misses a slow fall."""
    share, day = found["running_share"], words.day(fit.end)
    percent, days = words.interval(share, show="{:.0%}".format), _days(found["outbreak_days"])
    if seen[1]:
        return [
            f"On {day}, {seen[0]} of the {seen[1]} largest locations still had an outbreak running, at a "
            "fifth of their highest week or more.",
            f"The total alone, judged by its first rise, suggests outbreaks of {days}, of which {percent} "
            "were running; a location may hold several.",
        ]
    opening = "If separate outbreaks make this curve,"
    if share.high < EPSILON:
        return [f"{opening} this wave's were over by {day}. The fit does not explain what is left."]
    sentences = [f"{opening} {percent} of those so far were still running on {day}."]
    if "running" in found:
        sentences.append(
            f"Of {outbreaks:,}, that is {words.interval(found['running'], show='{:,.0f}'.format)}."
        )
    if fit.parameters["doubling_days"].identified == "neither":
        return [
            *sentences,
            "But the counts do not show how long each lasts, so that rests on our assumptions.",
        ]
    return [
        *sentences,
        f"Each lasts {days} if it falls as fast as it rose; if it trails off, more are running.",
    ]


def _straight(linear: Estimate, opening: date) -> str:
    line = f"The fitted curve is straight from about {words.day(opening)}"
    if linear.value < 1:
        return "Outbreaks have not kept starting for long enough to make a straight stretch."
    if math.isfinite(linear.high):
        return f"{line}, for {_days(linear)}."
    return (
        f"{line}, some {words.plural(round(linear.value), 'day')} so far. That lasts while new outbreaks "
        "keep starting, and these data do not show when they stop."
    )


def _days(estimate: Estimate) -> str:
    return words.interval(estimate, "days", "{:.0f}".format)
