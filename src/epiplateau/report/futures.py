"""The what-if runs that a report switches between: each of a few changes, under each open cause."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from epiplateau.analysis.result import Analysis, observed, verdicts
from epiplateau.base.errors import InputError
from epiplateau.base.estimate import Estimate
from epiplateau.interventions.compare import each_change, standing_assumptions
from epiplateau.interventions.effects import Effect, WhatIf, opposite
from epiplateau.interventions.settings import levers_of, rebuild
from epiplateau.mechanisms.levers import CONTACTS, PUBLICATION_DELAY, SEEDING, TESTING

#: The days that are shown before the change, and those between two points of a curve.
DAYS_BEFORE, STEP_DAYS = 28, 2
UNCHANGED = "no change"
#: Each change by its name, with its lever and the lever's new value.
CHANGES = {
    "testing halved": (TESTING.name, 0.5),
    "testing doubled": (TESTING.name, 2.0),
    "20% fewer contacts": (CONTACTS.name, 0.8),
    "10% more contacts": (CONTACTS.name, 1.1),
    "publication a week later": (PUBLICATION_DELAY.name, 7.0),
    "spread to new places halved": (SEEDING.name, 0.5),
    "spread to new places stopped": (SEEDING.name, 0.0),
}


@dataclass(frozen=True, eq=False)
class Run:
    """One future.

    `last_week` is the count a day at the end, and `infections` their change over the whole run as a share.
    `swings` is the chance of lasting oscillation, where the mechanism can have any.
    """

    last_week: Estimate
    infections: Estimate
    swings: float | None


@dataclass(frozen=True, eq=False)
class Answers:
    """One mechanism's `runs`: the `UNCHANGED` one, and one for each change that it has a lever for.

    `curves` has each `run` with its `quantity`, `date`, `value`, `low` and `high`. Infections are multiples
    of their median before the change, which needs no share of them reported.
    """

    runs: Mapping[str, Run]
    curves: pd.DataFrame
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Futures:
    """The answers from `start` to `end` by mechanism, and the open mechanisms that have none.

    `changes` are those that some mechanism answers, and `initial` is the one that is shown first.
    """

    start: date
    end: date
    answers: Mapping[str, Answers]
    changes: tuple[str, ...]
    initial: str
    left_out: tuple[str, ...]
    assumptions: tuple[str, ...]


def futures(analysis: Analysis) -> Futures | None:
    """None unless some mechanism that is not contradicted can be run forward. The likeliest come first."""
    found = {name: each for name, each in verdicts(analysis).items() if each.status != "contradicted"}
    ranked = sorted(found, key=lambda name: (found[name].status != "supported", found[name].leaning != "for"))
    asked = {name: runs for name in ranked if (runs := _ask(analysis, name))}
    if not asked:
        return None
    likeliest, runs = next(iter(asked.items()))
    first = next(iter(runs.values()))
    # Testing acts under every cause on cases. Stopping the spread comes first where it is known to matter.
    wanted = ["spread to new places stopped"] * (found[likeliest].status == "supported")
    wanted += ["testing doubled"] * (observed(analysis).series.target.role == "cases")
    wanted += ["20% fewer contacts", "spread to new places stopped", *runs]
    return Futures(
        first.start,
        first.end,
        {name: _answers(name, runs) for name, runs in asked.items()},
        tuple(change for change in CHANGES if any(change in runs for runs in asked.values())),
        next(change for change in wanted if change in runs),
        tuple(name for name in found if name not in asked),
        standing_assumptions(observed(analysis).series.target),
    )


def _ask(analysis: Analysis, name: str) -> dict[str, WhatIf]:
    """The answer to each change that has a lever; none if the mechanism fails to give any of them."""
    assert analysis.explanation is not None
    verdict = analysis.explanation.mechanisms[name]
    fit, alone = (
        verdict.fit,
        replace(analysis, explanation=replace(analysis.explanation, mechanisms={name: verdict})),
    )
    levers = {lever.name for lever in levers_of(rebuild(fit, ()))}
    levers -= set() if observed(fit).series.target.is_count else {TESTING.name}
    changes = {change: {lever: value} for change, (lever, value) in CHANGES.items() if lever in levers}
    try:
        asked = dict(zip(changes, each_change(alone, changes.values()), strict=True))
    except InputError:  # a user's own mechanism, under the name of a built-in one
        return {}
    return asked if all(answer.effects for answer in asked.values()) else {}


def _answers(name: str, asked: Mapping[str, WhatIf]) -> Answers:
    first = next(iter(asked.values()))
    start, as_fitted = np.datetime64(first.start), first.effects[name].unchanged
    runs = {UNCHANGED: Run(as_fitted.last_week, Estimate(0, 0, 0), as_fitted.oscillation_chance)}
    tables = {UNCHANGED: _curve(first.effects[name], "unchanged", start, DAYS_BEFORE)}
    notes: dict[str, None] = {}
    for change, answer in asked.items():
        effect = answer.effects[name]
        added = opposite(effect.infections_averted_share)
        runs[change] = Run(effect.changed.last_week, added, effect.changed.oscillation_chance)
        tables[change] = _curve(effect, "changed", start, 0)
        notes |= dict.fromkeys(effect.notes)
    curves = pd.concat(tables, names=["run"]).reset_index("run").drop(columns="future").reset_index(drop=True)
    infections = (curves["quantity"] == "infections").to_numpy()
    before = curves["value"].to_numpy()[infections & (curves["date"].to_numpy() == start - 1)][0]
    for column in ("value", "low", "high"):
        curves[column] /= np.where(infections, before or 1, 1)
    return Answers(runs, curves, tuple(notes))


def _curve(effect: Effect, future: str, start: np.datetime64, days_before: int) -> pd.DataFrame:
    """Every curve passes through the last day before the change, where the two part."""
    days = (effect.curves["date"].to_numpy().astype("datetime64[D]") - start).astype(int) + 1
    shown = (effect.curves["future"].to_numpy() == future) & (days >= -days_before) & (days % STEP_DAYS == 0)
    return effect.curves.iloc[np.flatnonzero(shown)]
