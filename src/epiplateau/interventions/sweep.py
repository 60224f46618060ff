"""One what-if question, asked for several values of one lever."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from epiplateau.base import checks, words
from epiplateau.base.errors import InputError
from epiplateau.base.estimate import Estimate
from epiplateau.base.shown import Tabular
from epiplateau.base.vega import Chart
from epiplateau.interventions.effects import Effect, WhatIf, drawn, infections_added, question, units_of

#: More than a chart can show apart. Each takes some hundredths of a second.
MOST_SWEPT_VALUES = 200


@dataclass(frozen=True, eq=False)
class Sweep(Tabular):
    """The `answers` for rising values of one `lever`, all on the same posterior draws."""

    lever: str
    answers: tuple[WhatIf, ...]

    def __str__(self) -> str:
        first, last = self.answers[0], self.answers[-1]
        unit, lines = units_of(first), [f"{question(first, last, self.lever)} Ranges are 90% intervals."]
        for name, effects in self._effects().items():
            lines += ["", f"If {name} is the cause:"]
            for value, effect in effects.items():
                swings = effect.changed.oscillation_chance
                added = words.interval(infections_added(effect), show=words.change)
                lines.append(
                    f"  {value:g}: {unit.interval(effect.changed.last_week)} in the last week; "
                    f"infections {added}"
                    + ("." if swings is None else f"; chance of lasting oscillation {words.percent(swings)}.")
                )
            lines += dict.fromkeys(f"  Note: {note}" for each in effects.values() for note in each.notes)
        return "\n".join([*lines, "", *first.left_out.values(), *last.assumptions])

    def to_frame(self) -> pd.DataFrame:
        """The rows of each answer's table, after the `setting` of the lever."""
        tables = {each.settings[self.lever]: each.to_frame() for each in self.answers}
        return pd.concat(tables, names=["setting"]).reset_index("setting").reset_index(drop=True)

    def plot(self) -> Chart:
        """The last week's level, the change in infections and any chance of oscillation, by the lever."""
        first, last, rows = self.answers[0], self.answers[-1], {}
        for name, effects in self._effects().items():
            found = pd.DataFrame(
                {self.lever: value, "title": title, **vars(estimate)}
                for value, effect in effects.items()
                for title, estimate in _shown(effect, f"{units_of(first).heading()}, last week")
            )
            rows[name] = {str(title): table for title, table in found.groupby("title", sort=False)}
        return drawn(first, rows, question(first, last, self.lever))

    def _effects(self) -> dict[str, dict[float, Effect]]:
        """By mechanism, and then by the lever's value."""
        found: dict[str, dict[float, Effect]] = {}
        for answer in self.answers:
            for name, effect in answer.effects.items():
                found.setdefault(name, {})[answer.settings[self.lever]] = effect
        return found


def swept(settings: Mapping[str, Any], ask: Callable[[Mapping[str, float]], WhatIf]) -> WhatIf | Sweep:
    """The answer to `settings`, or one for each value of the lever that has several."""
    given = settings.items() if isinstance(settings, Mapping) else ()
    several = [name for name, value in given if np.iterable(value) and not isinstance(value, str)]
    if not several:
        return ask(settings)
    name = several[0]
    values = np.unique(checks.numbers(name, list(settings[name]), -np.inf))
    if several[1:] or len(values) > MOST_SWEPT_VALUES:
        raise InputError(
            f"A sweep takes up to {MOST_SWEPT_VALUES} values of one lever.\nGive every other lever one value."
        )
    answers = tuple(ask({**settings, name: value}) for value in values.tolist())
    return Sweep(list(answers[0].settings)[list(settings).index(name)], answers)


def _shown(effect: Effect, level: str) -> Iterator[tuple[str, Estimate]]:
    yield level, effect.changed.last_week
    added = infections_added(effect)
    yield "Change in infections (%)", Estimate(*(100 * end for end in vars(added).values()))
    if (swings := effect.changed.oscillation_chance) is not None:
        yield "Chance of oscillation", Estimate(swings, swings, swings)
