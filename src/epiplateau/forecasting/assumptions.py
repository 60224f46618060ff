"""What a forecast takes for granted, in sentences for the user."""

from collections import ChainMap
from collections.abc import Mapping, Sequence

import numpy as np

from epiplateau.base import words
from epiplateau.base.arrays import Bools
from epiplateau.base.diseases import DISEASES
from epiplateau.forecasting import leads
from epiplateau.forecasting.engine import Block
from epiplateau.forecasting.state import BROAD_DELAYS

#: With fewer weeks than this, the defaults still set most of the weights and widths.
SHORT_WEEKS = 12
#: A signal whose changes correlate less than this with the target's has next to no weight.
LEAST_TRUST = 0.2
#: A jump of less than this on logs hardly moves the forecast.
NOTABLE_JUMP = 0.2
#: Programs may look these up among the weights.
_FORMER_MEMBERS = ("level", "trend", "feedback", "clusters", "constant", "depletion")

GENERAL = (
    "The forecast is of what will be reported, and knows of no new variant or measure. Flagged reports are "
    "left out.",
    "Growth is expected to fade, and to be lower above the usual level. How much, and how wide the intervals "
    "are, is learned from the earlier weeks of these data. So is the dip of holidays.",
)


def mean_weights(blends: Sequence[Mapping[str, float]]) -> dict[str, float]:
    """Each member's mean weight, largest first."""
    means = {
        name: float(np.mean([blend.get(name, 0) for blend in blends]))
        for name in ChainMap(*map(dict, blends))
    }
    means |= dict.fromkeys(_FORMER_MEMBERS, 0.0)
    return dict(sorted(means.items(), key=lambda pair: -pair[1]))


def weights(target: str, blends: Sequence[Mapping[str, float]], disease: str) -> str:
    """The members that carry the forecast of `target`."""
    shares = [f"{name} {share:.0%}" for name, share in mean_weights(blends).items() if share >= 0.05]
    delay = f" Lead takes {target} to follow the cases by up to {len(BROAD_DELAYS) - 1} weeks."
    return f"The main members for {target} are {words.listing(shares)}." + delay * (
        "lead" in blends[0] and not disease
    )


def delays(disease: str) -> list[str]:
    """A sentence on the disease's values, if it has any."""
    if not (known := DISEASES.get(disease)):
        return []
    return [
        f"For {known.name}, admissions are taken to follow cases after {known.admission_delay_days:g} "
        f"days on average, and deaths after {known.death_delay_days:g}."
    ]


def signals(block: Block) -> list[str]:
    """What has been learned of each other signal."""
    said = []
    for name, (other, _) in block.state.signals.items():
        weights = leads.weights(block.state, other)[:, 0, -1]
        age = (block.known.calendar.last_day - block.known.last_day(name)).days
        if weights.sum() < LEAST_TRUST:
            why = f"is {words.plural(age, 'day')} behind" if age > 0 else "has not moved in step or ahead"
            said.append(f"For {block.known.target}, {name} {why}, so it counts for little.")
        else:
            days = round(7 * np.average(np.arange(len(weights)), weights=weights)) + max(age, 0)
            when = f"about {words.plural(days, 'day')} ahead" if days else "in step"
            said.append(f"The forecast of {block.known.target} also follows {name}, which has moved {when}.")
    return said


def caveats(block: Block) -> dict[str, Bools]:
    """By reason, which locations' forecasts rest on few weeks, or on none that is recent."""
    return {
        f"there are under {SHORT_WEEKS} weeks, so weights and widths are mostly defaults": (
            block.state.weeks_seen[:, -1] < SHORT_WEEKS
        ),
        "the last week is missing or flagged, so the forecast starts from earlier ones": np.isnan(
            block.state.counts[:, -1]
        ),
        "the newest count is a jump that may last or be a fault, and the forecast allows both": (
            np.abs(block.state.jump) > NOTABLE_JUMP
        ),
    }


def caveat(reason: str, target: str, locations: Sequence[str] = ()) -> str:
    """One of the `caveats` as a sentence."""
    return f"For {target}{' in ' * bool(locations)}{words.listing(locations, 3)} {reason}."
