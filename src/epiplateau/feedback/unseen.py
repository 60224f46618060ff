"""The infections behind a steady reported rate, over a box of assumptions."""

from collections.abc import Mapping
from itertools import product

import numpy as np

from epiplateau.base import checks, words
from epiplateau.base.arrays import Floats
from epiplateau.base.checks import Span
from epiplateau.base.errors import InputError
from epiplateau.mechanisms.feedback.course import LONGEST_DAYS

#: The paper takes q = 0.2 and alpha = 0.4 to 0.5 for one country and month. These are wider, for use
#: where nothing better is known.
TESTED_SHARE, ASYMPTOMATIC_SHARE = (0.1, 0.5), (0.2, 0.5)
#: 2^16 points fill the box finely enough that a survey of ±1% still keeps hundreds of them.
BOX_POINTS_LOG2 = 16


def box(assumed: Mapping[str, Span]) -> dict[str, Floats]:
    """Points that fill the ranges evenly, and their corners, where every quantity has its extremes."""
    from scipy.stats import qmc

    low, high = np.array(
        [
            checks.span(name, span, 0, LONGEST_DAYS if name.endswith("_days") else 1)
            for name, span in assumed.items()
        ]
    ).T
    inside = qmc.Sobol(len(assumed), scramble=False).random_base2(BOX_POINTS_LOG2)
    points = low + (high - low) * np.vstack([inside, list(product((0, 1), repeat=len(assumed)))])
    return dict(zip(assumed, points.T, strict=True))


def quantities(reports: float, at: Mapping[str, Floats]) -> dict[str, Floats]:
    """E* = R* / kappa and what follows from it, at each point of a box."""
    silent = at["asymptomatic_share"]
    incubating, carrying = (1 - silent) * at["incubation_days"], silent * at["asymptomatic_days"]
    kappa = (1 - silent) * at["tested_share"] + at["screening_rate"] * (incubating + carrying)
    if not kappa.all():
        raise InputError(
            "Under some of these assumptions no infection is ever reported, so reports set no limit.\n"
            "Raise the low end of tested_share, or lower the high end of asymptomatic_share."
        )
    exposures, ill = reports / kappa, (1 - silent) * at["symptom_days"]
    return {
        "exposures": exposures,
        "asymptomatic": exposures * carrying,
        "incubating": exposures * incubating,
        "symptomatic": exposures * ill,
        "infected": exposures * (carrying + incubating + ill),
        "effective_spreaders": exposures * (incubating + at["asymptomatic_infectiousness"] * carrying),
    }


def narrow(points: Mapping[str, Floats], quantity: str, survey: Span) -> dict[str, Floats]:
    """The points at which `quantity` lies within a survey's interval."""
    low, high = checks.span(f"The survey of {quantity} people", survey)
    implied = points[quantity]
    agree = (low <= implied) & (implied <= high)
    if not agree.any():
        raise InputError(
            f"The survey found {words.number(low)} to {words.number(high)} {quantity} people, and the "
            f"assumptions allow {words.number(implied.min())} to {words.number(implied.max())}.\n"
            "Give the survey's whole interval as a number of people, or widen the assumptions."
        )
    return {name: values[agree] for name, values in points.items()}
