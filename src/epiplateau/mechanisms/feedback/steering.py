"""The fitted feedback model under a change. Counts here are multiples of the fitted steady level."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from epiplateau.base.arrays import Floats
from epiplateau.mechanisms.feedback import attention, spectrum
from epiplateau.mechanisms.feedback.course import Course
from epiplateau.mechanisms.feedback.dynamics import History, advance
from epiplateau.mechanisms.feedback.steady import balance
from epiplateau.mechanisms.levers import AVERAGING, CONTACTS, PUBLICATION_DELAY, TESTING, Future, Lever

TESTED_SHARE = Lever("tested_share", "the share of those with symptoms who are tested", 0.01, 1, "q")
SCREENING_RATE = Lever("screening_rate", "the daily chance of a test without symptoms", 0, 1, "p")
MEMORY = Lever("memory_days", "days of reports that people react to", 1, 60, "M")
LEVERS = (TESTING, CONTACTS, PUBLICATION_DELAY, AVERAGING, TESTED_SHARE, SCREENING_RATE, MEMORY)


@dataclass(frozen=True, eq=False)
class Response:
    """For each draw, E(n+1) = r0 / (1 + caution Rbar^steepness) * I / (1 + crowding I)."""

    r0: Floats
    caution: Floats
    crowding: Floats
    steepness: Floats


def attended(memory_days: Floats, settings: Mapping[str, float]) -> Floats:
    """Each draw's weights on past reports under `settings`."""
    memory = np.full_like(memory_days, settings[MEMORY.name]) if MEMORY.name in settings else memory_days
    delay, averaging = settings.get(PUBLICATION_DELAY.name, 0), settings.get(AVERAGING.name, 1)
    return attention.published(attention.even(memory), delay, averaging)


def steer(
    fitted: Course,
    response: Response,
    weights: Floats,
    exposed: Floats,
    reported: Floats,
    change_column: int,
    settings: Mapping[str, float],
) -> Future:
    """Run the columns of `exposed` and `reported` again from `change_column` on, under `settings`."""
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

    history = History(exposed * unit, np.zeros_like(exposed), reported.copy())
    if settings:
        advance(history, range(change_column, exposed.shape[1]), course, weights, exposing)

    level, period, lasting = np.zeros(len(r0)), np.full(len(r0), np.nan), r0 > 1
    level[lasting], a, b = balance(
        r0[lasting],
        response.caution[lasting],
        response.steepness[lasting],
        response.crowding[lasting] / (unit * course.reported_share),
    )
    period[lasting] = spectrum.lasting_periods(spectrum.characteristic(course, weights[lasting], a, b))
    return Future(history.reports, history.symptomatic / unit, level, period, _assumptions(fitted, settings))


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
