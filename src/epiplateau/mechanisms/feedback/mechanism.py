"""The feedback model in the form that is fitted to reports."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import ClassVar

import numpy as np

from epiplateau.base import checks, words
from epiplateau.base.arrays import Bools, Floats
from epiplateau.base.errors import InputError
from epiplateau.mechanisms.cause import Cause
from epiplateau.mechanisms.feedback import steering
from epiplateau.mechanisms.feedback.course import LONGEST_DAYS, Course
from epiplateau.mechanisms.feedback.scaled import run_scaled
from epiplateau.mechanisms.levers import Future, Lever
from epiplateau.mechanisms.protocol import Outline, Parameter, ParameterEstimate

#: A response that holds a period flat steers towards a count within this factor of it.
FARTHEST_LEVEL = 2.5


@dataclass(frozen=True, kw_only=True)
class Feedback:
    """People cut their contacts when published counts are high, and relax when they are low.

    Equations (1) to (3) of the paper, divided through by their fixed point so that only what reports can
    identify is left. With reports R and exposures E both 1 in the steady state,

        E(n+1) = r0 / (1 + x Rbar(n)^steepness) * I(n) / (1 + y I(n))
        1 + y  = r0^saturation,   (1 + x)(1 + y) = r0

    where I is the mean of E over the last L days and Rbar the mean of R over the last `memory_days`. In the
    paper's symbols `level` is R*, `r0` is c A L, `steepness` is r, `memory_days` is M, x is B R*^r and y is L
    E* / H. `incubation_days`, `screening_rate` and `tested_share` are L, p and q, which are assumed and not
    fitted.
    """

    incubation_days: int = 7
    screening_rate: float = 2e-4
    tested_share: float = 0.2

    def __post_init__(self) -> None:
        if not course_of(self).reported_share:
            raise InputError("With these settings nobody is ever tested.\nGive a tested_share above 0.")

    name: ClassVar[str] = "feedback"
    cause: ClassVar[Cause] = Cause(
        plainly="people reacting to the published numbers",
        helps="a lasting change, not a one-off measure",
        action="The curve is pulled back to one level, so a one-off measure gives its gain back when it is "
        "lifted. What helps is a lasting change that lowers that level.",
        supported_by={"behavioural_response": ""},
        doubted_by={
            "usual_for_season": "So the season explains the swing.",
            "strains_changed": "A new strain makes such swings too.",
            "strains_unseen": "A new strain makes such swings too.",
            "waves_recur": "Immunity that builds up and wanes makes such swings too.",
            "tests_swing": "So the swing may be one of testing.",
            "low_level": "People are unlikely to react to so little.",
            "fit_implausible": "",
        },
        needs={"parts": "data by region"},
        settled_by="mobility or contact surveys",
    )

    @property
    def assumptions(self) -> Sequence[str]:
        """What the fit takes for granted."""
        return (
            f"One infection follows another after {(self.incubation_days + 1) / 2:g} days on average: the "
            f"model spreads that evenly over {self.incubation_days} days, after which the ill isolate.",
            f"{words.percent(self.tested_share)} of those with symptoms are tested, and "
            f"{words.number(1e5 * self.screening_rate)} in 100,000 others each day. Reports cannot show how "
            "many infections are missed.",
            "People's response to a given level does not change, and nearly everyone stays susceptible.",
        )

    def parameters(self, outline: Outline) -> Sequence[Parameter]:
        """Priors wide enough for any wave of the size of `outline`."""
        level, first = outline.level, float(outline.daily[0])
        return (
            Parameter("level", "Level that the response steers towards", level / 5, level * 3, unit="a day"),
            Parameter("r0", "Infections per infected person when nobody is cautious", 1.02, 12, "loguniform"),
            Parameter("steepness", "How sharply contacts fall as the curve rises", 1, 6, "loguniform"),
            Parameter("memory_days", "Span of reports that people react to", 1, 28, "loguniform", "days"),
            Parameter(
                "saturation", "Share of the slowing that comes from overlapping contacts, not from caution",
                0, 0.9, "uniform",
            ),
            Parameter("initial", "Level on the first day of the fit", first / 3, first * 5, unit="a day"),
        )  # fmt: skip

    def expected(self, values: Mapping[str, Floats], days: int) -> Floats:
        """Expected counts over `days`, with one row for each draw in `values`."""
        return np.asarray(self._run(values, days, 0)[1][-days:] * values["level"]).T

    def _run(self, values: Mapping[str, Floats], days: int, past: int) -> tuple[Floats, Floats]:
        """Scaled exposures and reports, days by draws, with at least `past` days before the first."""
        initial = values["initial"] / values["level"]
        return run_scaled(response_of(values), values["memory_days"], initial, course_of(self), past, days)

    def _implausible(self, values: Mapping[str, Floats], level: float) -> tuple[Bools, str]:
        """The draws that do not steer towards the period's `level`, and what that means."""
        sentence = "But the fitted response steers towards a level far from that of the period."
        return np.abs(np.log(values["level"] / level)) > np.log(FARTHEST_LEVEL), sentence

    def describe(self, found: Mapping[str, ParameterEstimate]) -> str:
        """The response in words, from the estimates that were `found`."""
        level, r0, memory = found["level"], found["r0"], found["memory_days"]
        sentences = [f"If people's reaction to the numbers makes this curve, its steady level is {level}."]
        if r0.identified != "neither":
            sentences.append(f"Without caution, each infected person would infect {r0} others.")
        if memory.identified == "neither":
            sentences.append("These data do not show how many days of reports people react to.")
        else:
            sentences.append(f"People react to the reports of {memory}.")
        return " ".join(sentences)

    @property
    def levers(self) -> Sequence[Lever]:
        """Testing, contacts and publication, and the paper's q, p and M."""
        return steering.LEVERS

    def future(
        self, values: Mapping[str, Floats], days: int, change_day: int, settings: Mapping[str, float]
    ) -> Future:
        """Each draw in `values` over `days`: as fitted up to `change_day`, then under `settings`."""
        level, memory, response = values["level"], values["memory_days"], response_of(values)
        for extreme in (memory.min(), memory.max()):
            checks.number("A draw of memory_days", extreme, 1, LONGEST_DAYS)
        weights = steering.attended(memory, settings)
        exposed, reported = (part.T.copy() for part in self._run(values, days, weights.shape[1]))
        past = exposed.shape[1] - days
        found = steering.steer(
            course_of(self), response, weights, exposed, reported, past + change_day, settings
        )
        return replace(
            found,
            reports=level[:, None] * found.reports[:, past:],
            infections=level[:, None] * found.infections[:, past:],
            level=level * np.asarray(found.level),
        )


@cache
def course_of(mechanism: Feedback) -> Course:
    """What the fit assumes of an infection and its detection."""
    return Course(
        incubation_days=mechanism.incubation_days,
        screening_rate=mechanism.screening_rate,
        tested_share=mechanism.tested_share,
    )


def response_of(values: Mapping[str, Floats]) -> steering.Response:
    """The recurrence's coefficients for each draw."""
    r0 = values["r0"]
    crowding = r0 ** values["saturation"]
    return steering.Response(r0, r0 / crowding - 1, crowding - 1, values["steepness"])
