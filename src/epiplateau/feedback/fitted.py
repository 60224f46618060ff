"""From a fitted curve to the paper's model, and to the paper's questions about it."""

import math
from dataclasses import fields, replace

import numpy as np
import pandas as pd

from epiplateau.analysis.analysed import observed
from epiplateau.analysis.answers import Answers, cautions, fit_of, one_draw
from epiplateau.analysis.result import Analysis
from epiplateau.base import words
from epiplateau.base.estimate import Estimate, from_draws
from epiplateau.data.units import Units
from epiplateau.feedback.model import Model
from epiplateau.inference.result import Fit
from epiplateau.interventions.settings import columns
from epiplateau.mechanisms.feedback import spectrum
from epiplateau.mechanisms.feedback.course import even_memory
from epiplateau.mechanisms.feedback.mechanism import Feedback as Feedback
from epiplateau.mechanisms.feedback.mechanism import course_of
from epiplateau.mechanisms.feedback.scaled import Response
from epiplateau.mechanisms.levers import PUBLICATION_DELAY

RESPONSE_PARAMETERS = ("level", "r0", "steepness", "memory_days", "saturation")
#: With at least this chance either way, stability is stated and not left open.
LIKELY = 0.9


def from_fit(fitted: Fit | Analysis, *, draw: int | None = None) -> Model:
    """The paper's `Model` for the best fit of `fitted`, or for row number `draw` of the fit's `draws`.

    Reports show only c A, so `sociability` is 1. Exposures rest on the `tested_share` that the fit assumed.
    `publication_delay` is 0, and counts days beyond the delay that the fitted response already holds.

    Example:
        >>> model = feedback.from_fit(ep.fit("counts.csv", "feedback"))
        >>> print(feedback.fixed_points(model))
    """
    fit = fit_of(fitted, "feedback", RESPONSE_PARAMETERS)
    form = _form(fit)
    values, course = one_draw(fit, form, RESPONSE_PARAMETERS, draw), course_of(form)
    r0, caution, crowding, steepness = map(float, Response.of({n: np.array(v) for n, v in values.items()}))
    level = values["level"] / observed(fit).series.target.scale
    infectious = course.infectious_days * level / course.reported_share
    return Model(
        **vars(course),
        transmission=r0 / course.infectious_days,
        caution=caution / level**steepness,
        steepness=steepness,
        half_saturation=infectious / crowding if crowding > 0 else math.inf,
        memory_days=values["memory_days"],
    )


def answers(fitted: Fit | Analysis) -> Answers:
    """At which level `fitted` settles, whether that is stable, and which delay would make it swing.

    The estimates are `level` (a day), `critical_delay_days` and `period_days`; the chance is `stable`. The
    critical delay is the delay margin of equation (4)'s fixed point: 0 for a draw that swings already, and
    infinite for one that never would. The period is that of the swings at that delay, or of those today.

    Example:
        >>> print(feedback.answers(ep.fit("counts.csv", "feedback")))
    """
    fit = fit_of(fitted, "feedback", RESPONSE_PARAMETERS)
    values = columns(fit)
    _, a, b = Response.of(values).balance()
    margin, period = spectrum.delay_margin(course_of(_form(fit)), even_memory(values["memory_days"]), a, b)
    level = fit.parameters["level"]
    estimates = {
        "level": Estimate(level.value, level.low, level.high),
        "critical_delay_days": from_draws(margin),
    }
    if np.isfinite(period).any():
        estimates["period_days"] = from_draws(period[np.isfinite(period)])
    stable, delays = float(np.mean(margin > 0)), np.arange(PUBLICATION_DELAY.high + 1)
    swinging = (margin[:, None] <= delays).mean(axis=0)
    return Answers(
        " ".join([_level(fit), *_stability(fit, estimates, stable), *cautions(fitted, fit)]),
        fit.assumptions,
        estimates,
        {"stable": stable},
        "Chance of lasting swings",
        pd.DataFrame({"extra_days_to_publish": delays, "value": swinging, "low": swinging, "high": swinging}),
    )


def _form(fit: Fit) -> Feedback:
    return Feedback(**{each.name: fit.assumed[each.name] for each in fields(Feedback)})  # type: ignore[arg-type]


def _level(fit: Fit) -> str:
    level, unit = fit.parameters["level"], Units.of(observed(fit).series)
    opening = "If people's reaction to the numbers makes this curve,"
    if level.identified == "neither":
        return f"{opening} these data do not show the level that it steers towards."
    if unit.target.is_count:
        level = replace(level, **vars(unit.scaled(level)), unit=unit.per)
    return f"{opening} it steers towards a level of {level}."


def _stability(fit: Fit, found: dict[str, Estimate], stable: float) -> list[str]:
    delay, chance = found["critical_delay_days"], words.chance(stable)
    peaks = (
        f", with peaks {words.interval(found['period_days'], 'days')} apart" if "period_days" in found else ""
    )
    sentences = [f"That level is stable (chance {chance}): a disturbance dies away."]
    if stable <= 1 - LIKELY:
        sentences = [f"The curve keeps swinging around it (chance {words.chance(1 - stable)}){peaks}."]
    elif stable < LIKELY:
        sentences = [f"It may settle there (chance {chance}), or keep swinging{peaks}."]
    elif delay.low > PUBLICATION_DELAY.high:
        sentences.append("No likely delay in publishing the numbers would make it swing.")
    elif delay.high > PUBLICATION_DELAY.high:
        sentences.append(
            f"To make it swing, publication would have to be at least {_days(delay.low)} days later."
        )
    else:
        sentences.append(
            f"It would swing if publication were {words.interval(delay, 'days later', _days)}{peaks}."
        )
    if all(fit.parameters[name].identified == "neither" for name in ("r0", "steepness", "memory_days")):
        sentences.append(
            "But the counts do not show how people react, so stability rests on our assumptions."
        )
    return sentences


def _days(days: float) -> str:
    return f"{days:.{int(days < 10)}f}"
