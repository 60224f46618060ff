"""The strains on the last day of a curve, whether it is flat or not."""

from datetime import timedelta

import numpy as np
from scipy.special import expit

from epiplateau.base import words
from epiplateau.base.arrays import Floats
from epiplateau.base.estimate import QUANTILES
from epiplateau.data.strains import Samples
from epiplateau.evidence import strains, verdict
from epiplateau.evidence.kind import Examination, Finding
from epiplateau.evidence.result import Evidence
from epiplateau.evidence.strength import SHOWN, of_ratio
from epiplateau.growth import shares
from epiplateau.preparing.screening import Screened

#: A strain is warned of if it is set to gain this share within this many days.
WARNED_GAIN, WARNED_DAYS = 0.1, 56


def at_present(samples: Samples, curve: Screened) -> Evidence:
    """Each strain's share and advantage. Finds `new_strain`, whose sentence is the warning of that name."""
    kind = strains.KIND
    return verdict.weighed({kind.name: kind.question}, {kind.name: _examined(samples, curve)}, {})[kind.name]


def _gain(fitted: shares.Shares, strain: int, days: float) -> Floats:
    """The share that a strain adds in the coming `days`, if it keeps the advantage of the last samples."""
    odds, advantage = fitted.odds(strain, fitted.centre), fitted.advantage(strain, fitted.centre)
    return np.asarray(
        expit(odds + advantage * (days - fitted.centre)) - expit(odds - advantage * fitted.centre)
    )


def _examined(samples: Samples, curve: Screened) -> Examination:
    end = curve.series.last_day
    fitted = shares.fit(samples, end, end)
    if fitted is None:
        return strains.too_few(end)
    names, today = fitted.tally.names, fitted.on(0)
    share = np.median(today, axis=0)
    strengths = [
        min(
            strains.outgrows(fitted, i, fitted.advantage(i, fitted.centre)),
            of_ratio(float(np.median(_gain(fitted, i, WARNED_DAYS))), WARNED_GAIN / 2, WARNED_GAIN),
        )
        for i in range(len(names))
    ]
    rising = [i for i, strength in enumerate(strengths) if strength >= SHOWN]
    if not rising:
        name, most = names[share.argmax()], strains.share_of(today[:, share.argmax()])
        sentence = f"No strain is clearly set to take over. The commonest is {name}, with {most} of samples."
        return strains.examined(fitted, [sentence], [Finding("new_strain", sentence)], {})

    # The one named is the surest to gain soon, not one whose few samples allow a great advantage.
    new = max(rising, key=lambda i: np.quantile(_gain(fitted, i, WARNED_DAYS / 2), QUANTILES[0]))
    sentences, numbers = strains.course(fitted, new, curve)
    warning = strains.outgrowing(fitted, new)
    if turn := numbers.get("days_to_turn"):
        turns = "is set to turn" if turn.value >= 0.5 else "turned"
        warning += f", and {turns} the total upward around {words.day(end + timedelta(round(turn.value)))}"
    if also := [names[i] for i in rising if i != new]:
        sentences.append(f"Also gaining: {words.listing(also)}.")
    return strains.examined(
        fitted,
        sentences,
        [Finding("new_strain", f"{warning}.", strength=strengths[new], about=names[new])],
        numbers,
    )
