"""The season's usual trough or top."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from epiplateau.base.arrays import Floats
from epiplateau.mechanisms.cause import Cause
from epiplateau.mechanisms.levers import TESTING, Future, Lever, seen_through
from epiplateau.mechanisms.protocol import Outline, Parameter, ParameterEstimate


@dataclass(frozen=True)
class Season:
    """This year follows the course of earlier ones, at its own level, strength and time.

        reports(t) = level * exp(swing * usual(t - shift_days))

    `usual` is the log count of earlier years in each week from the first day of the fit, less its mean over
    the period. It repeats.
    """

    usual: tuple[float, ...] = (0.0,)

    name: ClassVar[str] = "season"
    cause: ClassVar[Cause] = Cause(
        plainly="the usual course of the season",
        helps="to compare with earlier years, and to expect the usual turn",
        action="Nothing unusual is needed to explain this. Expect the turn that earlier years took.",
        supported_by={"usual_for_season": ""},
        contradicted_by={"unusual_for_season": "So this was not the season's usual trough or top."},
        tried_with="a year and a half of data",
        needs={"earlier_years": "the same weeks of earlier years"},
        settled_by="more earlier years",
    )
    assumptions: ClassVar[Sequence[str]] = (
        "Each year has the shape of earlier ones, though it may be higher, sharper, earlier or later.",
    )
    #: Contacts are not among them: earlier years do not show what a change in them would do.
    levers: ClassVar[Sequence[Lever]] = (TESTING,)

    def parameters(self, outline: Outline) -> Sequence[Parameter]:
        """Seasons differ by a few weeks, and by about a factor of two."""
        level = outline.level
        return (
            Parameter("level", "Level in the weeks of the period", level / 3, level * 3, unit="a day"),
            Parameter("swing", "Rise and fall on the log scale, as a multiple of the usual", 0.5, 2),
            Parameter("shift_days", "How much later than usual the season is", -28, 28, "normal", "days"),
        )

    def expected(self, values: Mapping[str, Floats], days: int) -> Floats:
        """Expected counts, draws by days."""
        weeks = (np.arange(days) - values["shift_days"][:, None]) / 7
        before, usual = np.floor(weeks), np.array(self.usual)
        index = before.astype(int) % len(usual)
        logs = usual[index] + (weeks - before) * (np.roll(usual, -1) - usual)[index]
        return np.asarray(values["level"][:, None] * np.exp(values["swing"][:, None] * logs))

    def describe(self, found: Mapping[str, ParameterEstimate]) -> str:
        """This year against earlier ones, in words."""
        return (
            f"If the season makes this curve, its level in these weeks is {found['level']}, and its delay "
            f"against earlier years is {found['shift_days']}."
        )

    def future(
        self, values: Mapping[str, Floats], days: int, change_day: int, settings: Mapping[str, float]
    ) -> Future:
        """The year goes on as earlier ones did."""
        return seen_through(self.expected(values, days), change_day, settings)
