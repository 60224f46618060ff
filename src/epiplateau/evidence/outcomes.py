"""What testing does not limit, against the cases: deaths, admissions and measurements such as wastewater."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from epiplateau.base import words
from epiplateau.base.estimate import Estimate
from epiplateau.data.days import on_days, weekly
from epiplateau.data.targets import Target, is_positivity, is_severe
from epiplateau.evidence import ages, positivity, severe
from epiplateau.evidence.positivity import EXTREME_POSITIVITY, RAISED_POSITIVITY
from epiplateau.evidence.severe import DIFFERENT, GROWING, Comparison
from epiplateau.evidence.strength import HINT, SHOWN, UNSETTLED, below
from epiplateau.evidence.study import Data, Study
from epiplateau.growth.trend import Trend
from epiplateau.preparing.screening import Screened

#: Tests that have stalled at a raised positivity add this much to the strength of outgrowing the cases.
CORROBORATION = 1.1
#: Places short of tests are looked at on their own if they hold this share of the cases, and not all but it.
#: It is small, since the ceiling holds their cases down.
SHORT_SHARE = 0.03


def escapes_testing(target: Target) -> bool:
    """Whether a shortage of tests holds it down far less than cases. A rate may be the cases themselves."""
    of_patients = target.kind == "share" and not is_positivity(target)
    return is_severe(target) or target.kind == "concentration" or of_patients


@dataclass(frozen=True)
class Outcome:
    """One `target` against the cases, called `subject`. `crude` is the same without regard to age groups.

    `shortage` is that of the tests, from 0 to 1.
    """

    target: Target
    subject: str
    seen: Comparison
    crude: Comparison
    shortage: float = 0.0
    aged: bool = False
    where: str = ""

    @property
    def outgrows(self) -> float:
        """How clearly it grows, and faster than the cases did."""
        seen, shortage = self.seen, self.shortage
        growing = -below(seen.trend, GROWING + shortage * (DIFFERENT - GROWING))
        found = min(growing, seen.ahead + CORROBORATION * shortage, seen.lasting_rise) * seen.readable
        return found if escapes_testing(self.target) else min(found, UNSETTLED)

    @property
    def falls(self) -> float:
        """How clearly it falls, and faster than the cases did."""
        return min(self.seen.falling, self.seen.behind) * self.seen.readable

    @property
    def not_growing(self) -> float:
        """How clearly it shows no hidden growth."""
        return self.seen.not_growing * self.seen.readable * escapes_testing(self.target)

    @property
    def moves(self) -> bool:
        """Whether the interval of its trend lies on one side of zero."""
        change = self.seen.trend.weekly_change()
        return change.low > 0 or change.high < 0

    def lookalike(self, *, rising: bool) -> str:
        """What else would move it against the cases, as a clause."""
        if self.target.kind == "concentration":
            return f"a strain that is shed {'more' if rising else 'less'} would look the same"
        if not is_severe(self.target):
            return "a change in who is counted would look the same"
        if rising:
            return "a shift to older cases or " * (not self.aged) + "a more severe strain would look the same"
        other = "a milder strain" if self.aged else "a shift to younger cases"
        return f"vaccination or {other} would look the same"

    @property
    def sentence(self) -> str:
        """What it did, and what that shows."""
        seen, crude = self.seen, self.crude
        days = words.span(seen.first, seen.last)
        if not seen.readable:
            return words.capitalised(
                f"{self.where}{self.subject} seem to have been held back and then to have caught up, as over "
                f"a holiday, so those from {days} show no trend."
            )
        rise, fall = self.outgrows, self.falls
        if max(rise, fall) >= HINT:
            sure = "" if max(rise, fall) >= SHOWN else "perhaps "
            meaning = f"{sure}a {'faster rise' if rise > fall else 'steeper fall'} than earlier cases can"
            meaning += " explain" + ", even allowing for their ages" * self.aged
        elif max(crude.ahead, crude.behind) >= SHOWN and max(seen.ahead, seen.behind) < HINT:
            meaning = f"which a shift of cases to {'older' if crude.ahead > 0 else 'younger'} people explains"
        elif self.not_growing >= SHOWN:
            meaning = "so they show no hidden growth"
        elif seen.trend.weekly_change().high < 0:
            meaning = "though the latest weeks are too uncertain to rule out hidden growth"
        else:
            meaning = "which neither shows nor rules out hidden growth"
        evened = " Reports that seem to have been held back were first returned to their weeks."
        said = f"{self.where}{self.subject} {courses(seen.trend)[1]} from {days}, {meaning}."
        return words.capitalised(said + evened * bool(seen.held))

    def headlines(self, ending: str | Sequence[str] = "") -> tuple[str, ...]:
        """Its course as a clause, and then `ending`, which may have two tenses too."""
        now, then = (ending, ending) if isinstance(ending, str) else ending
        present, past = (
            f"{self.where}{self.subject} {course}" for course in courses(self.seen.trend, brief=True)
        )
        return f"{present} over the last {round(self.seen.trend.days / 7)} weeks{now}", past + then


def courses(trend: Trend, have: str = "have", were: str = "were", *, brief: bool = False) -> tuple[str, str]:
    """`have fallen by 9% a week (6% to 12%)`, and the same of the past. `brief` has no interval."""
    change = trend.weekly_change()
    if change.low <= 0 <= change.high:
        reach = "" if brief else f" ({words.change(change.low)} to {words.change(change.high)} a week)"
        if max(-change.low, change.high) > np.expm1(14 * GROWING):
            return f"{have} shown no clear trend{reach}", f"showed no clear trend{reach}"
        return f"{have} been about level{reach}", f"{were} about level{reach}"
    ends = sorted([abs(change.low), abs(change.high)])
    size = words.interval(Estimate(abs(change.value), *ends), "a week", words.percent)
    size = f"about {words.percent(abs(change.value))} a week" if brief else size
    now, then = ("risen", "rose") if change.value > 0 else ("fallen", "fell")
    return f"{have} {now} by {size}", f"{then} by {size}"


def outcomes_of(study: Study, shortage: float) -> Iterator[Outcome]:
    """Each that has a trend in the period."""
    data, cases, start, end = study.data, study.data.curve, study.window.period_start, study.window.end
    for other in data.others.values():
        target = other.series.target
        if not is_severe(target) and (target.is_count or is_positivity(target)):
            continue
        own = severe.lags_of(target.role, study.delays)
        if crude := severe.compare([cases], other, start, end, own):
            since, seen = start - timedelta(own[-1] + 7), None
            if is_severe(target) and (
                aged := ages.weighted_cases(data.by_age, cases.series.target, target, since, end)
            ):
                seen = severe.compare([cases, aged], other, start, end, own)
            yield Outcome(target, _subject(data, target), seen or crude, crude, shortage, aged=bool(seen))


def _subject(data: Data, target: Target) -> str:
    """A column's name need not be a noun, so its role stands for it where that is clear."""
    return target.role if target.is_count and len(data.with_role(target.role)) == 1 else str(target)


def where_tests_are_short(study: Study, tested: str) -> tuple[list[Outcome], bool]:
    """The outcomes in places that are short of tests, and whether those leave hidden growth open.

    Places with a high positivity are tried first, since those with a raised one may dilute their growth.
    """
    found: list[Outcome] = []
    for least in (EXTREME_POSITIVITY, RAISED_POSITIVITY):
        places, share = positivity.places_short_of_tests(study, tested, least)
        if SHORT_SHARE < share < 1 - SHORT_SHARE:
            found = list(_within(study, places))
            if not found or min(each.not_growing for each in found) < SHOWN:
                return found, True
    return found, False


def _within(study: Study, places: Sequence[str]) -> Iterator[Outcome]:
    """Severe counts in the places that are short of tests. A shift of ages there could not be told apart."""
    data, window, start, end = study.data, study.window, study.window.period_start, study.window.end

    def summed(target: Target, chosen: Sequence[str]) -> Screened:
        weeks = [weekly(on_days(data.by_location[target.name][place], window.start, end)) for place in chosen]
        return severe.by_week(target, np.sum(weeks, axis=0), end)

    for name, other in data.with_role("deaths", "admissions").items():
        target = other.series.target
        if target.is_count and (chosen := [place for place in places if place in data.by_location[name]]):
            cases, lags = summed(data.curve.series.target, chosen), severe.lags_of(target.role, study.delays)
            if seen := severe.compare([cases], summed(target, chosen), start, end, lags):
                where = f"in the {words.plural(len(chosen), 'place')} short of tests, "
                yield Outcome(target, _subject(data, target), seen, seen, 1.0, where=where)
