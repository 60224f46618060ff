"""A daily SEIR recurrence, shared by the mechanisms that only differ in how R moves."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from epiplateau.base import defaults, words
from epiplateau.base.arrays import Floats
from epiplateau.base.compiled import kernel
from epiplateau.base.errors import InputError
from epiplateau.mechanisms.levers import CONTACTS, TESTING, Future, Lever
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
class Staged(ABC):
    """A mechanism whose latent and infectious stages each last half of `generation_days` on average.

    Unless it says otherwise, R is proportional to contacts, and reports to onsets.
    """

    generation_days: float = defaults.GENERATION_DAYS

    def __post_init__(self) -> None:
        check_generation(self.generation_days)

    @property
    def levers(self) -> Sequence[Lever]:
        """Contacts and testing."""
        return (CONTACTS, TESTING)

    def expected(self, values: Mapping[str, Floats], days: int) -> Floats:
        """Expected counts, draws by days."""
        return self._onsets(values, np.ones(days))

    def future(
        self, values: Mapping[str, Floats], days: int, change_day: int, settings: Mapping[str, float]
    ) -> Future:
        """The draws run forward, with `settings` in force from `change_day` on."""
        contacts = factors(CONTACTS, days, change_day, settings)
        return seen_through(self._onsets(values, contacts), change_day, settings)

    @abstractmethod
    def _onsets(self, values: Mapping[str, Floats], contacts: Floats) -> Floats:
        """Draws by days, given a factor on R for each day."""

    @property
    def _generation(self) -> str:
        return f"One infection follows another after {words.number(self.generation_days)} days on average."


def factors(lever: Lever, days: int, change_day: int, settings: Mapping[str, float]) -> Floats:
    """A lever's value on each day."""
    return np.where(np.arange(days) < change_day, 1.0, settings.get(lever.name, 1.0))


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


def seen_through(infections: Floats, change_day: int, settings: Mapping[str, float]) -> Future:
    """The future of a mechanism in which testing changes what is seen, and nothing else."""
    reports = infections.copy()
    reports[:, change_day:] *= settings.get(TESTING.name, 1)
    assumed = ["Reports rise in proportion to testing, which does not slow the spread."]
    return Future(reports, infections, assumptions=assumed if TESTING.name in settings else ())


def growth(reproduction: float, generation_days: float) -> float:
    """The exponential growth rate a day that a fixed R gives."""
    return math.log1p(2 / generation_days * (math.sqrt(reproduction) - 1))


def after_a_change(
    values: Mapping[str, Floats], contacts: Floats, generation_days: float, most: Floats | None = None
) -> Floats:
    """Onsets where R ramps from `r0` to `r_after` over `change_days` around `change_day`.

    `contacts` is a factor on R for each day. `most` is a daily count at which an R above 1 has been
    pressed down to 1 by crowding: R becomes R / (1 + (R - 1) onsets / most), and then takes the factor.
    """
    none = np.zeros(len(values["r0"]))
    ramp = (
        values["r0"],
        values["r_after"],
        values["change_day"],
        1 / values.get("change_days", none + SLOWING_DAYS),
    )
    return _run(ramp, contacts, values["initial"], none, none if most is None else 1 / most, generation_days)


def depleting(r0: Floats, contacts: Floats, initial: Floats, size: Floats, generation_days: float) -> Floats:
    """Onsets in a population of `size` reported cases, in which R is `r0` while all are susceptible."""
    none = np.zeros(len(r0))
    return _run((r0, r0, none, none), contacts, initial, 1 / size, none, generation_days)


def _run(
    ramp: tuple[Floats, Floats, Floats, Floats],
    contacts: Floats,
    initial: Floats,
    share: Floats,
    crowding: Floats,
    generation_days: float,
) -> Floats:
    """Draws by days, that start at `initial` and in step with the first day's R."""
    draws = np.array([*ramp, initial, share, crowding], dtype=float)
    return _recurrence(draws, np.asarray(contacts, dtype=float), 2 / generation_days).T


@kernel
def _recurrence(draws: Floats, contacts: Floats, leaving: float) -> Floats:
    """Days by draws. `share` is the part of the population that one onset uses up."""
    before, after, middle, pace, initial, share, crowding = (
        draws[0], draws[1], draws[2], draws[3], draws[4], draws[5], draws[6],
    )  # fmt: skip
    out, state = np.zeros((len(contacts), len(initial))), np.zeros((3, len(initial)))
    latent, infectious, used = state[0], state[1], state[2]
    for day in range(len(out)):
        factor, now = contacts[day] * leaving, out[day]
        for i in range(len(initial)):  # R, kept here until the onsets take its place
            now[i] = before[i] + (after[i] - before[i]) * min(
                max((day - middle[i]) * pace[i] + 0.5, 0.0), 1.0
            )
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
