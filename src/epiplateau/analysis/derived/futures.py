"""The what-if runs that a report switches between: each of a few changes, under each open cause."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from epiplateau.analysis.analysed import Analysed, observed, verdicts
from epiplateau.base import style, vega
from epiplateau.base.defaults import COMPARED_DAYS
from epiplateau.base.errors import InputError
from epiplateau.base.vega import Spec
from epiplateau.data.charts import AXIS_FACTOR, HEADROOM, as_points, axis, dots, top_of
from epiplateau.data.series import Observed
from epiplateau.data.units import Units
from epiplateau.forecasting.outlook import Outlook
from epiplateau.inference.result import Fit
from epiplateau.interventions.anchoring import applicable
from epiplateau.interventions.compare import Trial, standing_assumptions
from epiplateau.interventions.effects import Effect
from epiplateau.interventions.settings import levers_of, rebuild, target_of
from epiplateau.mechanisms.levers import CONTACTS, PUBLICATION_DELAY, SEEDING, TESTING

#: The days that are shown before the change, and those between two points of a curve.
DAYS_BEFORE, STEP_DAYS = 28, 2
UNCHANGED = "no change"
#: The parameter of a chart that names the run to draw.
RUN = "run"
#: Each change by its name, with its lever and the lever's new value.
WHATIF_CHANGES = {
    "testing halved": (TESTING.name, 0.5),
    "testing doubled": (TESTING.name, 2.0),
    "20% fewer contacts": (CONTACTS.name, 0.8),
    "10% more contacts": (CONTACTS.name, 1.1),
    "publication a week later": (PUBLICATION_DELAY.name, 7.0),
    "spread to new places halved": (SEEDING.name, 0.5),
    "spread to new places stopped": (SEEDING.name, 0.0),
}


@dataclass(frozen=True, eq=False)
class Runs:
    """One mechanism's `effects`, for each change that it has a lever for.

    `curves` has each `run` with its `quantity`, `date`, `value`, `low` and `high`. Infections are multiples
    of their median before the change, which needs no share of them reported.
    """

    effects: Mapping[str, Effect]
    curves: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Futures:
    """The answers from `start` to `end` by mechanism, and the open mechanisms that have none.

    `changes` are those that some mechanism answers, and `initial` is the one that is shown first.
    """

    start: date
    end: date
    answers: Mapping[str, Runs]
    changes: tuple[str, ...]
    initial: str
    left_out: tuple[str, ...]
    assumptions: tuple[str, ...]


def futures(analysis: Analysed) -> Futures | None:
    """None unless some mechanism that is not contradicted can be run forward. The likeliest come first."""
    found = {name: each for name, each in verdicts(analysis).items() if each.status != "contradicted"}
    ranked = sorted(found, key=lambda name: (found[name].status != "supported", found[name].leaning != "for"))
    asked = {name: runs for name in ranked if (runs := _runs(found[name].fit, analysis.outlook))}
    if not asked:
        return None
    likeliest, target = next(iter(asked)), observed(analysis).series.target
    # Testing acts under every cause on cases. Stopping the spread comes first where it is known to matter.
    wanted = ["spread to new places stopped"] * (found[likeliest].status == "supported")
    wanted += ["testing doubled"] * (target.role == "cases")
    wanted += ["20% fewer contacts", "spread to new places stopped", *WHATIF_CHANGES]
    return Futures(
        found[likeliest].fit.end + timedelta(1),
        found[likeliest].fit.end + timedelta(COMPARED_DAYS),
        asked,
        tuple(change for change in WHATIF_CHANGES if any(change in runs.effects for runs in asked.values())),
        next(change for change in wanted if change in asked[likeliest].effects),
        tuple(name for name in found if name not in asked),
        standing_assumptions(target),
    )


def _runs(fit: Fit, outlook: Outlook | None) -> Runs | None:
    """With every infection reported. None if the mechanism has no lever, or fails to answer for one."""
    trial = Trial(
        fit, rebuild(fit, ()), fit.end + timedelta(1), COMPARED_DAYS, (1, 1), applicable(outlook, fit)
    )
    levers = {lever.name for lever in levers_of(trial.mechanism)}
    levers -= set() if target_of(fit).is_count else {TESTING.name}
    try:
        asked = {
            name: trial.effect({lever: to}) for name, (lever, to) in WHATIF_CHANGES.items() if lever in levers
        }
    except InputError:  # a user's own mechanism, under the name of a built-in one
        return None
    effects = {name: found for name, found in asked.items() if isinstance(found, Effect)}
    if not effects or len(effects) < len(asked):
        return None
    end = np.datetime64(fit.end)
    tables = {UNCHANGED: _curve(next(iter(effects.values())), "unchanged", end, DAYS_BEFORE)}
    tables |= {name: _curve(effect, "changed", end, 0) for name, effect in effects.items()}
    curves = pd.concat(tables, names=["run"]).reset_index("run").drop(columns="future").reset_index(drop=True)
    infections = (curves["quantity"] == "infections").to_numpy()
    before = curves["value"].to_numpy()[infections & (curves["date"].to_numpy() == end)][0]
    for column in ("value", "low", "high"):
        curves[column] /= np.where(infections, before or 1, 1)
    return Runs(effects, curves)


def _curve(effect: Effect, future: str, end: np.datetime64, days_before: int) -> pd.DataFrame:
    """Every curve passes through the `end` of the fit, where the two part."""
    days = (effect.curves["date"].to_numpy().astype("datetime64[D]") - end).astype(int)
    shown = (effect.curves["future"].to_numpy() == future) & (days >= -days_before) & (days % STEP_DAYS == 0)
    return effect.curves.iloc[np.flatnonzero(shown)]


def futures_charts(found: Futures, seen: Observed) -> dict[str, Spec]:
    """Of the reports and of the infections under each mechanism, by name."""
    table, unit = seen.to_frame(), Units.of(seen.series)
    first = pd.Timestamp(found.start) - timedelta(DAYS_BEFORE + 1)
    points = as_points(table[table["start"].between(first, pd.Timestamp(found.end))], unit)
    return {
        f"whatif_{quantity}_{name}": _chart(
            curves.drop(columns="quantity"), found.initial, (points, unit) if quantity == "reports" else None
        )
        for name, runs in found.answers.items()
        for quantity, curves in runs.curves.groupby("quantity", sort=False)
    }


def _chart(runs: pd.DataFrame, initial: str, reported: tuple[pd.DataFrame, Units] | None) -> Spec:
    """The unchanged run, and the one that the parameter `run` names, at first `initial`.

    With `reported` points and their unit, the runs are counts. Without, they are relative infections.
    """
    title, labels, seen = "Infections (before = 100%)", {"format": "~%", "tickCount": 5}, 0.0
    if reported:
        points, unit = reported
        runs = runs.assign(**{name: unit.days * runs[name] for name in ("value", "low", "high")})
        title, seen = unit.heading(), top_of(points, unit) / HEADROOM
        labels = axis(unit.target, seen) or labels | {"format": ",~r"}
    names = runs["run"].to_numpy()

    def top(run: str) -> float:
        shown = (names == run) | (names == UNCHANGED)
        value, high = (max(runs[name].to_numpy()[shown].max(), seen) for name in ("value", "high"))
        return float(f"{HEADROOM * min(high, AXIS_FACTOR * value):.3g}") or 1

    parameters = {RUN: initial, "tops": {run: top(run) for run in (UNCHANGED, *WHATIF_CHANGES)}}
    scale = {"domain": [0, vega.expr(f"tops[{RUN}]")], "clamp": True, "nice": False}

    def up(column: str) -> vega.Channel:
        return vega.y(f"{column}:Q", title=title, scale=scale, axis=labels)

    kinds = ["unchanged", "changed"]
    legend = {"title": None, "symbolType": "stroke", "symbolOpacity": 1, "symbolSize": 300, "offset": 4}
    base = (
        style.chart(runs, style.DIGITS)
        .transform({"filter": f"datum.run == {RUN} || datum.run == '{UNCHANGED}'"})
        .transform({"calculate": f"datum.run == '{UNCHANGED}' ? 'unchanged' : 'changed'", "as": "future"})
        .encode(style.date_axis("date"))
    )
    colours = {"domain": kinds, "range": [style.SLATE, style.BLUE]}
    dashes = {"domain": kinds, "range": [[5, 3], [1, 0]]}
    tips = style.range_tips("value", "Median", ",.3~r" if reported else ".0%")
    fill = vega.expr(f"datum.future == 'changed' ? '{style.BLUE}' : '{style.SLATE}'")
    layers = [
        base.mark("area", opacity=0.18, color=fill).encode(up("low"), detail="future:N", y2="high:Q"),
        *([dots(points, up("height"), unit.target)] if reported else []),
        base.mark("line", strokeWidth=2).encode(
            up("value"),
            vega.colour("future:N", scale=colours, legend=legend),
            vega.dash("future:N", scale=dashes, legend=legend),
        ),
        style.hover(
            base.encode(up("value")),
            style.day_tip("date", "Day"),
            vega.tip("future:N", title="Future"),
            *tips,
        ),
    ]
    return style.layered(*layers, height=170, parameters=parameters)
