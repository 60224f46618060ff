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
from epiplateau.mechanisms.feedback import spectrum
from epiplateau.mechanisms.feedback.course import LONGEST_STAGE_DAYS, Course, as_published, even_memory
from epiplateau.mechanisms.feedback.dynamics import History, advance
from epiplateau.mechanisms.feedback.scaled import Response, run_scaled
from epiplateau.mechanisms.levers import AVERAGING, CONTACTS, PUBLICATION_DELAY, TESTING, Future, Lever
from epiplateau.mechanisms.protocol import Outline, Parameter, ParameterEstimate

#: A response that holds a period flat steers towards a count within this factor of it.
FARTHEST_LEVEL = 2.5

TESTED_SHARE = Lever("tested_share", "the share of those with symptoms who are tested", 0.01, 1, "q")
SCREENING_RATE = Lever("screening_rate", "the daily chance of a test without symptoms", 0, 1, "p")
MEMORY = Lever("memory_days", "days of reports that people react to", 1, 60, "M")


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
        return run_scaled(Response.of(values), values["memory_days"], initial, course_of(self), past, days)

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
        return TESTING, CONTACTS, PUBLICATION_DELAY, AVERAGING, TESTED_SHARE, SCREENING_RATE, MEMORY

    def future(
        self, values: Mapping[str, Floats], days: int, change_day: int, settings: Mapping[str, float]
    ) -> Future:
        """Each draw in `values` over `days`: as fitted up to `change_day`, then under `settings`."""
        memory, fitted, response = values["memory_days"], course_of(self), Response.of(values)
        for extreme in (memory.min(), memory.max()):
            checks.number("A draw of memory_days", extreme, 1, LONGEST_STAGE_DAYS)
        weights = as_published(
            even_memory(np.broadcast_to(settings.get(MEMORY.name, memory), memory.shape)),
            settings.get(PUBLICATION_DELAY.name, 0),
            settings.get(AVERAGING.name, 1),
        )
        course = replace(
            fitted,
            tested_share=settings.get(TESTED_SHARE.name, fitted.tested_share),
            screening_rate=settings.get(SCREENING_RATE.name, fitted.screening_rate),
        )
        # Finding k times the share of infections is the same as finding the same share of k times as many.
        unit = settings.get(TESTING.name, 1) / fitted.reported_share
        r0 = response.r0 * settings.get(CONTACTS.name, 1)

        def exposing(seen: Floats, infectious: Floats) -> Floats:
            mean = infectious / course.infectious_days
            contact = r0 / (1 + response.caution * seen**response.steepness)
            return np.asarray(contact * mean / (1 + response.crowding * mean / unit))

        exposed, reported = (part.T.copy() for part in self._run(values, days, weights.shape[1]))
        history, end = History(exposed * unit, np.zeros_like(exposed), reported), exposed.shape[1]
        if settings:
            advance(history, range(end - days + change_day, end), course, weights, exposing)

        steered = response._replace(r0=r0, crowding=response.crowding / (unit * course.reported_share))
        steady, period, lasting = np.zeros(len(r0)), np.full(len(r0), np.nan), r0 > 1
        steady[lasting], a, b = Response(*np.array(steered)[:, lasting]).balance()
        period[lasting] = spectrum.lasting_periods(spectrum.characteristic(course, weights[lasting], a, b))
        level = values["level"]
        reports, infections = (
            level[:, None] * each[:, -days:] for each in (reported, history.symptomatic / unit)
        )
        return Future(reports, infections, level * steady, period, _assumptions(fitted, settings))


@cache
def course_of(mechanism: Feedback) -> Course:
    """What the fit assumes of an infection and its detection."""
    return Course(
        incubation_days=mechanism.incubation_days,
        screening_rate=mechanism.screening_rate,
        tested_share=mechanism.tested_share,
    )


def _assumptions(fitted: Course, settings: Mapping[str, float]) -> list[str]:
    sentences = {
        (TESTING,): "Reports rise in proportion to testing.",
        (TESTING, TESTED_SHARE, SCREENING_RATE): "Tests act only through the published count: people do not "
        "allow for the change in testing, and a positive test isolates nobody sooner.",
        (TESTED_SHARE, SCREENING_RATE): "The change is measured from the tested_share of "
        f"{fitted.tested_share:g} and the screening_rate of {fitted.screening_rate:g} that the fit assumed.",
        (CONTACTS,): "People go on adjusting their contacts to the count, and so give back part of a change. "
        "How much depends on r0, which a fit shows well only if it covers the first rise.",
        (PUBLICATION_DELAY, AVERAGING): "Slower or smoother publication alters what people see. The counts "
        "given here are neither shifted nor smoothed by it.",
    }
    return [text for levers, text in sentences.items() if any(lever.name in settings for lever in levers)]
