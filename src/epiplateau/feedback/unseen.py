"""The infections behind a steady reported rate, over a box of assumptions."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from epiplateau.base import checks, style, vega, words
from epiplateau.base.arrays import Floats
from epiplateau.base.checks import Span
from epiplateau.base.errors import InputError
from epiplateau.base.shown import Tabular
from epiplateau.base.vega import Chart
from epiplateau.feedback.model import Model
from epiplateau.mechanisms.feedback.course import LONGEST_STAGE_DAYS

#: The paper takes q = 0.2 and alpha = 0.4 to 0.5 for one country and month. These are wider, for use
#: where nothing better is known.
USUAL_TESTED, USUAL_ASYMPTOMATIC = (0.1, 0.5), (0.2, 0.5)
#: 2^16 points fill the box finely enough that a survey of ±1% still keeps hundreds of them.
BOX_POINTS_LOG2 = 16


@dataclass(frozen=True, eq=False)
class Hidden(Tabular):
    """What lies behind `reports` a day. Each range is the lowest and highest that the assumptions allow.

    `ranges` has `exposures`, which is a rate a day, and the people who on any one day are `asymptomatic`,
    `incubating`, `symptomatic`, `infected` (those three together) and `effective_spreaders` (I_eff).
    `assumed` has the range of each assumption, less any part that a survey rules out.
    """

    reports: float
    ranges: Mapping[str, tuple[float, float]]
    assumed: Mapping[str, tuple[float, float]]

    def __str__(self) -> str:
        lines = [f"Behind a steady {words.number(self.reports)} reports a day:"]
        for name, (low, high) in self.ranges.items():
            unit = "a day" if name == "exposures" else "people"
            lines.append(f"  {name}: {words.number(low)} to {words.number(high)} {unit}")
        lines.append("Assuming:")
        for name, (low, high) in self.assumed.items():
            lines.append(f"  {name}: {low:.3g}" + (f" to {high:.3g}" if high > low else ""))
        return "\n".join(lines)

    def to_frame(self) -> pd.DataFrame:
        """One row for each quantity, then one for each assumption: name, low, high, assumed."""
        rows = [(name, *span, name in self.assumed) for name, span in {**self.ranges, **self.assumed}.items()]
        return pd.DataFrame(rows, columns=["name", "low", "high", "assumed"])

    def plot(self) -> Chart:
        """A bar for the range of each quantity."""
        rows = self.to_frame().query("not assumed")
        names = rows["name"].replace("exposures", "exposures a day").str.replace("_", " ").str.capitalize()
        title = f"Behind {words.number(self.reports)} reports a day: the range that the assumptions allow"
        bars = style.chart(rows.assign(name=names)).mark("bar", color=style.BLUE, stroke=style.BLUE, size=14)
        ranged = bars.encode(
            vega.x("low:Q", title="People"),
            vega.y("name:N", title=None, sort=None),
            x2="high:Q",
            tooltip=[vega.tip(f"{end}:Q", format=",.3r") for end in ("low", "high")],
        )
        return style.styled(ranged.having(title=title, width=style.WIDTH, height={"step": 32})).altair()


def hidden(
    reports: float,
    *,
    tested_share: Span = USUAL_TESTED,
    asymptomatic_share: Span = USUAL_ASYMPTOMATIC,
    screening_rate: Span = Model.screening_rate,
    asymptomatic_infectiousness: Span = (0.25, 1),
    incubation_days: Span = Model.incubation_days,
    asymptomatic_days: Span = Model.asymptomatic_days,
    symptom_days: Span = (7, 14),
    infected: tuple[float, float] | None = None,
    symptomatic: tuple[float, float] | None = None,
) -> Hidden:
    """The infections behind a steady `reports` a day, from E* = R* / kappa.

    Each assumption is one number or a (low, high) range. `tested_share`, `asymptomatic_share`,
    `screening_rate`, `asymptomatic_infectiousness`, `incubation_days` and `asymptomatic_days` are as in
    `Model`; `symptom_days` is how long an illness lasts. `infected` and `symptomatic` are a survey's interval
    for how many people are so on one day. Only the assumptions that agree with it are kept.

    Example:
        >>> print(feedback.hidden(2000, tested_share=(0.1, 0.3)))
    """
    checks.number("reports", reports, 0)
    assumed = {
        "tested_share": tested_share,
        "asymptomatic_share": asymptomatic_share,
        "screening_rate": screening_rate,
        "asymptomatic_infectiousness": asymptomatic_infectiousness,
        "incubation_days": incubation_days,
        "asymptomatic_days": asymptomatic_days,
        "symptom_days": symptom_days,
    }
    points = _box(assumed)
    points |= _quantities(reports, points)
    for quantity, survey in {"infected": infected, "symptomatic": symptomatic}.items():
        if survey is not None:
            points = _narrow(points, quantity, survey)
    spans = {name: (float(values.min()), float(values.max())) for name, values in points.items()}
    found = {name: span for name, span in spans.items() if name not in assumed}
    return Hidden(float(reports), found, {name: spans[name] for name in assumed})


def _box(assumed: Mapping[str, Span]) -> dict[str, Floats]:
    """Points that fill the ranges evenly, and their corners, where every quantity has its extremes."""
    from scipy.stats import qmc

    most = {name: LONGEST_STAGE_DAYS if name.endswith("_days") else 1 for name in assumed}
    low, high = np.array([checks.span(name, span, 0, most[name]) for name, span in assumed.items()]).T
    inside = qmc.Sobol(len(assumed), scramble=False).random_base2(BOX_POINTS_LOG2)
    points = low + (high - low) * np.vstack([inside, list(product((0, 1), repeat=len(assumed)))])
    return dict(zip(assumed, points.T, strict=True))


def _quantities(reports: float, at: Mapping[str, Floats]) -> dict[str, Floats]:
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


def _narrow(points: Mapping[str, Floats], quantity: str, survey: Span) -> dict[str, Floats]:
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
