"""One what-if question, asked for several values of one lever."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from epiplateau.base import checks, panels, words
from epiplateau.base.errors import InputError
from epiplateau.base.estimate import Estimate
from epiplateau.base.shown import Tabular
from epiplateau.base.vega import Chart
from epiplateau.data.targets import Target
from epiplateau.data.units import Units
from epiplateau.interventions.effects import Effect, WhatIf, infections_added

#: More than a chart can show apart. Each takes some hundredths of a second.
MOST_VALUES = 200


@dataclass(frozen=True, eq=False)
class Sweep(Tabular):
    """The `answers` for rising values of one `lever`, all on the same posterior draws."""

    lever: str
    answers: tuple[WhatIf, ...]

    def __str__(self) -> str:
        first = self.answers[0]
        unit, lines = _unit(first), [f"{self._question()} Ranges are 90% intervals."]
        for name, effects in self._effects():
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
        return "\n".join([*lines, "", *first.left_out.values(), *self.answers[-1].assumptions])

    def to_frame(self) -> pd.DataFrame:
        """The rows of each answer's table, after the `setting` of the lever."""
        tables = {each.settings[self.lever]: each.to_frame() for each in self.answers}
        return pd.concat(tables, names=["setting"]).reset_index("setting").reset_index(drop=True)

    def plot(self) -> Chart:
        """The last week's level, the change in infections and any chance of oscillation, by the lever."""
        rows, level = {}, f"{_unit(self.answers[0]).heading()}, last week"
        for name, effects in self._effects():
            found = [
                {self.lever: value, "title": title, **vars(estimate)}
                for value, effect in effects.items()
                for title, estimate in _shown(effect, level)
            ]
            rows[f"If {name} is the cause"] = {
                str(title): table for title, table in pd.DataFrame(found).groupby("title", sort=False)
            }
        if not rows:
            raise InputError("There is nothing to draw.\n" + " ".join(self.answers[0].left_out.values()))
        return panels.futures(rows, self._question()).altair()

    def _effects(self) -> Iterator[tuple[str, dict[float, Effect]]]:
        for name in dict.fromkeys(name for each in self.answers for name in each.effects):
            yield (
                name,
                {
                    each.settings[self.lever]: each.effects[name]
                    for each in self.answers
                    if name in each.effects
                },
            )

    def _question(self) -> str:
        first, last = self.answers[0], self.answers[-1]
        changes = [
            f"{name} = {value:g}" + f" to {last.settings[name]:g}" * (name == self.lever)
            for name, value in first.settings.items()
        ]
        return f"What if {words.listing(changes, len(changes))}, from {words.span(first.start, first.end)}?"


def swept(settings: Mapping[str, Any], ask: Callable[[Mapping[str, float]], WhatIf]) -> WhatIf | Sweep:
    """The answer to `settings`, or one for each value of the lever that has several."""
    given = settings.items() if isinstance(settings, Mapping) else ()
    several = [name for name, value in given if np.iterable(value) and not isinstance(value, str)]
    if not several:
        return ask(settings)
    name = several[0]
    values = np.unique(checks.numbers(name, list(settings[name]), -np.inf))
    if several[1:] or len(values) > MOST_VALUES:
        raise InputError(
            f"A sweep takes up to {MOST_VALUES} values of one lever.\nGive every other lever one value."
        )
    answers = tuple(ask({**settings, name: value}) for value in values.tolist())
    return Sweep(list(answers[0].settings)[list(settings).index(name)], answers)


def _unit(answer: WhatIf) -> Units:
    return Units(answer.measurement or Target(answer.target))


def _shown(effect: Effect, level: str) -> Iterator[tuple[str, Estimate]]:
    yield level, effect.changed.last_week
    added = infections_added(effect)
    yield "Change in infections (%)", Estimate(*(100 * end for end in vars(added).values()))
    if (swings := effect.changed.oscillation_chance) is not None:
        yield "Chance of oscillation", Estimate(swings, swings, swings)
