"""The answer to a what-if question as a user sees it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

import pandas as pd

from epiplateau.base import panels, words
from epiplateau.base.errors import InputError
from epiplateau.base.estimate import Estimate
from epiplateau.base.files import strict_json
from epiplateau.base.shown import Told
from epiplateau.base.vega import Chart
from epiplateau.data.targets import Target
from epiplateau.data.units import Units

#: The version of the JSON. Within it fields are only ever added.
SCHEMA = 1


@dataclass(frozen=True)
class FutureTotals:
    """One future, from the day of the change to the last.

    `reports` and `infections` are totals, and `last_week` is the mean count a day at the end. `level` is
    the steady count a day that the mechanism steers towards, 0 where the epidemic dies out.
    `oscillation_chance` is the share of draws that never settle at it, and `period_days` is the time from
    peak to peak in those. Whatever a mechanism or the assumptions cannot give is None.
    """

    reports: Estimate
    infections: Estimate | None
    last_week: Estimate
    level: Estimate | None
    oscillation_chance: float | None
    period_days: Estimate | None


@dataclass(frozen=True, eq=False)
class Effect:
    """What a change does if one mechanism is the cause. A negative number averted is an increase.

    `infections_averted_share` needs no assumption on how many infections are missed. `curves` has the
    `date`, `future`, `quantity`, `value`, `low` and `high` of every day from the start of the fit.
    `notes` are what this answer takes for granted, and any warning.
    """

    unchanged: FutureTotals
    changed: FutureTotals
    reports_averted: Estimate
    infections_averted: Estimate | None
    infections_averted_share: Estimate
    notes: tuple[str, ...]
    curves: pd.DataFrame = field(repr=False)


@dataclass(frozen=True, eq=False)
class WhatIf(Told):
    """The effect of `settings` from `start` to `end` under each mechanism, by name.

    `left_out` says, for every other fitted mechanism, why it has no answer. Where the target is a
    `measurement`, levels are in its unit, and totals of reports are sums of its daily values.
    """

    settings: Mapping[str, float]
    start: date
    end: date
    target: str
    effects: Mapping[str, Effect]
    left_out: Mapping[str, str]
    assumptions: tuple[str, ...]
    measurement: Target | None = None

    def __str__(self) -> str:
        lines = [f"{question(self, self)} Ranges are 90% intervals."]
        for name, effect in self.effects.items():
            said = [*_findings(effect, units_of(self)), *(f"Note: {note}" for note in effect.notes)]
            lines += ["", f"If {name} is the cause:", *(f"  {line}" for line in said)]
        for block in (self.left_out.values(), self.assumptions):
            lines += ["", *block] if block else []
        return "\n".join(lines)

    def to_frame(self) -> pd.DataFrame:
        """One row an estimate: mechanism, future, quantity, value, low, high.

        The future is `unchanged`, `changed`, or `difference` for what is averted.
        """
        rows = []
        for name, effect in self.effects.items():
            groups = {"unchanged": effect.unchanged, "changed": effect.changed, "difference": effect}
            for future, group in groups.items():
                for quantity, found in vars(group).items():
                    if isinstance(found, Estimate | float):
                        numbers = vars(found) if isinstance(found, Estimate) else {"value": found}
                        rows.append({"mechanism": name, "future": future, "quantity": quantity, **numbers})
        return pd.DataFrame(rows, columns=["mechanism", "future", "quantity", "value", "low", "high"])

    def plot(self) -> Chart:
        """Reports and infections a day, with and without the change, in a row for each mechanism."""
        titles = {"reports": f"Reported {self.target} a day", "infections": "Infections a day"}
        titles |= {"reports": Units(self.measurement).heading()} if self.measurement else {}
        rows = {
            name: {
                titles[str(quantity)]: table.drop(columns="quantity")
                for quantity, table in effect.curves.groupby("quantity", sort=False)
            }
            for name, effect in self.effects.items()
        }
        return drawn(self, rows, question(self, self), self.start)


def whatif_json(answer: WhatIf) -> str:
    """The answer without its curves, as one line of strict JSON."""
    effects = {
        name: {k: v for k, v in vars(each).items() if k != "curves"} for name, each in answer.effects.items()
    }
    return strict_json({"schema": SCHEMA, **vars(answer), "effects": effects})


def question(first: WhatIf, last: WhatIf, swept: str = "") -> str:
    """What was asked, with a `swept` lever from its value in the `first` answer to that in the `last`."""
    changes = [
        f"{name} = {value:g}" + f" to {last.settings[name]:g}" * (name == swept)
        for name, value in first.settings.items()
    ]
    return f"What if {words.listing(changes, len(changes))}, from {words.span(first.start, first.end)}?"


def units_of(answer: WhatIf) -> Units:
    """Those of its levels."""
    return Units(answer.measurement or Target(answer.target))


def drawn(
    answer: WhatIf,
    panels_of: Mapping[str, Mapping[str, pd.DataFrame]],
    title: str,
    change: date | None = None,
) -> Chart:
    """A row of panels for each mechanism. Without any, the `answer` says why."""
    if not panels_of:
        raise InputError("There is nothing to draw.\n" + " ".join(answer.left_out.values()))
    rows = {f"If {name} is the cause": tables for name, tables in panels_of.items()}
    return panels.futures(rows, title, change).altair()


def _findings(effect: Effect, unit: Units) -> list[str]:
    old, new, share = effect.unchanged, effect.changed, effect.infections_averted_share
    target, lines = unit.target, []
    if old.level and new.level:
        lines.append(f"Steady level: {_against(new.level, old.level, unit)}")
        lines += ["The epidemic dies out in time."] if new.level.high == 0 else []
    if old.oscillation_chance is not None and new.oscillation_chance is not None:
        peaks = (
            f" If so, peaks are {words.interval(new.period_days, 'days')} apart." if new.period_days else ""
        )
        lines.append(
            f"Chance of lasting oscillation: {words.percent(new.oscillation_chance)}, against "
            f"{words.percent(old.oscillation_chance)} unchanged.{peaks}"
        )
    lines.append(f"In the last week: {_against(new.last_week, old.last_week, unit)}")
    lines += [_averted(f"Reported {target}", effect.reports_averted)] if target.is_count else []
    if target.is_count and effect.infections_averted and (share.low or share.high):
        change = words.interval(infections_added(effect), show=words.change)
        lines.append(f"{_averted('Infections', effect.infections_averted)} That is a change of {change}.")
    elif share.low or share.high:
        lines.append(f"Infections change by {words.interval(infections_added(effect), show=words.change)}.")
    else:
        lines.append(_averted("Infections", share))
    return lines


def _against(new: Estimate, old: Estimate, unit: Units) -> str:
    if new == old:
        return f"{unit.interval(new)}, with or without the change."
    return f"{unit.interval(new)}, against {unit.interval(old, '')} unchanged."


def _averted(what: str, averted: Estimate) -> str:
    if not (averted.low or averted.high):
        return f"{what} are not affected."
    if averted.value < 0:
        return f"{what} added: {words.interval(_opposite(averted))}."
    return f"{what} averted: {words.interval(averted)}."


def infections_added(effect: Effect) -> Estimate:
    """As a share of those without the change."""
    return _opposite(effect.infections_averted_share)


def _opposite(estimate: Estimate) -> Estimate:
    """What is added, from what is averted."""
    return Estimate(-estimate.value, -estimate.high, -estimate.low)
