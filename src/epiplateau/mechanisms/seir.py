"""A daily SEIR recurrence, shared by the mechanisms that only differ in how R moves."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from epiplateau.base import defaults, words
from epiplateau.base.arrays import Floats
from epiplateau.base.compiled import kernel
from epiplateau.base.errors import InputError
from epiplateau.base.estimate import Estimate
from epiplateau.mechanisms.levers import CONTACTS, TESTING, Future, Lever, factors, seen_through
from epiplateau.mechanisms.protocol import Outline, Parameter

#: The latent and the infectious stage each take at least a day.
SHORTEST_GENERATION, LONGEST_GENERATION = 2.0, 60.0
#: Growth slows over a ramp of this length where a change in testing hides how long it really took.
SLOWING_DAYS = 10


def check_generation(days: float) -> None:
    """Refuse a generation time that daily steps cannot represent."""
    if not SHORTEST_GENERATION <= days <= LONGEST_GENERATION:
        raise InputError(
            f"A generation time of {days:g} days is out of range.\nSet --generation to the mean days from "
            f"one infection to the next, between {SHORTEST_GENERATION:g} and {LONGEST_GENERATION:g}."
        )


@dataclass(frozen=True)
class Staged:
    """A mechanism whose latent and infectious stages each last half of `generation_days` on average.

    Unless it says otherwise, R changes once and is proportional to contacts, and reports are so to onsets.
    """

    generation_days: float = defaults.GENERATION_DAYS

    levers: ClassVar[Sequence[Lever]] = (CONTACTS, TESTING)

    def __post_init__(self) -> None:
        check_generation(self.generation_days)

    def expected(self, values: Mapping[str, Floats], days: int) -> Floats:
        """Expected counts, draws by days."""
        return self._onsets(values, np.ones(days))

    def future(
        self, values: Mapping[str, Floats], days: int, change_day: int, settings: Mapping[str, float]
    ) -> Future:
        """The draws run forward, with `settings` in force from `change_day` on."""
        contacts = factors(CONTACTS, days, change_day, settings)
        return seen_through(self._onsets(values, contacts), change_day, settings)

    def _onsets(self, values: Mapping[str, Floats], contacts: Floats) -> Floats:
        """Draws by days, that start at `initial` and in step with the first day's R.

        R ramps from `r0` to `r_after` over `change_days` around `change_day`, times each day's `contacts`.
        It falls as a population of `size` reported cases is used up. Crowding has pressed it down to 1 at
        `most` onsets a day: it becomes R / (1 + (R - 1) onsets / most). Neither need be among the `values`.
        """
        draws = np.empty((7, len(values["r0"])))
        draws[:4] = [values[name] for name in ("r0", "r_after", "change_day", "initial")]
        for row, (name, default) in enumerate(
            {"change_days": SLOWING_DAYS, "size": np.inf, "most": np.inf}.items(), 4
        ):
            draws[row] = 1 / values.get(name, default)
        return _recurrence(draws, np.asarray(contacts, dtype=float), 2 / self.generation_days).T

    def _growth(self, reproduction: float) -> float:
        """The exponential growth rate a day that a fixed R gives."""
        return math.log1p(2 / self.generation_days * (math.sqrt(reproduction) - 1))

    def _doubling(self, reproduction: Estimate) -> str:
        """The days in which infections double, or halve, at either end of an interval of R."""
        days = sorted(math.log(2) / abs(self._growth(r)) for r in (reproduction.low, reproduction.high))
        return f"{words.number(days[0], 2)} to {words.number(days[1], 2)} days"

    @property
    def _generation(self) -> str:
        return f"One infection follows another after {words.number(self.generation_days)} days on average."


def one_change(outline: Outline, most_hidden: float = 5) -> tuple[Parameter, Parameter, Parameter]:
    """R before a change, the day of that, and a first level of up to `most_hidden` times the counts."""
    first, (rise, reach) = float(outline.daily[0]), outline.half_rise
    middle = "Middle of the change, from the start of the fit"
    return (
        Parameter("r0", "Infections per infected person before the change", 1, 12, "loguniform"),
        Parameter("change_day", middle, rise - reach, rise + reach, "normal", "days"),
        Parameter(
            "initial", "Level on the first day of the fit", first / 3, first * most_hidden, unit="a day"
        ),
    )


@kernel
def _recurrence(draws: Floats, contacts: Floats, leaving: float) -> Floats:
    """Days by draws. `share` is the part of the population that one onset uses up."""
    before, after, middle, initial = draws[0], draws[1], draws[2], draws[3]
    pace, share, crowding = draws[4], draws[5], draws[6]
    out, state = np.zeros((len(contacts), len(initial))), np.zeros((3, len(initial)))
    latent, infectious, used = state[0], state[1], state[2]
    for day in range(len(out)):
        factor, now = contacts[day] * leaving, out[day]
        for i in range(len(initial)):  # R, kept here until the onsets take its place
            changed = min(max((day - middle[i]) * pace[i] + 0.5, 0.0), 1.0)
            now[i] = before[i] + (after[i] - before[i]) * changed
        if not day:
            for i in range(len(initial)):
                latent[i] = initial[i] / leaving
                infectious[i] = latent[i] / math.sqrt(now[i] * contacts[0])
        for i in range(len(initial)):
            onset, r = leaving * latent[i], now[i]
            infected = factor * r * (1 - used[i]) * infectious[i] / (1 + (r - 1) * crowding[i] * onset)
            used[i] = min(used[i] + infected * share[i], 1.0)
            infectious[i] += onset - leaving * infectious[i]
            latent[i] += infected - onset
            now[i] = onset
    return out
