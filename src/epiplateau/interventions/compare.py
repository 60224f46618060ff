"""Carry a fitted mechanism forward with and without a change, and compare the two futures."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from epiplateau.base import words
from epiplateau.base.arrays import Bools, Floats
from epiplateau.base.errors import InputError
from epiplateau.base.estimate import band, from_draws
from epiplateau.data.targets import Target
from epiplateau.forecasting.outlook import Outlook
from epiplateau.inference.observation import convolve_delay, delay_weights
from epiplateau.inference.result import Fit
from epiplateau.interventions import anchoring
from epiplateau.interventions.effects import Effect, FutureTotals
from epiplateau.interventions.settings import columns, levers_of, target_of
from epiplateau.mechanisms.levers import Future, Steerable
from epiplateau.mechanisms.protocol import Mechanism

#: A mechanism that misses its fit's curve by more than this share of the top is not the one that was
#: fitted. Stored draws are rounded far more finely.
REDRAWN_WITHIN = 0.01
#: A count beyond this has as good as overflowed: its totals would.
OVERFLOWING = 1e250


@dataclass(frozen=True, eq=False)
class Trial:
    """One `fit`, which its `mechanism` carries on for `days` from a change on `start`.

    `reported_share` is the range of the ascertainment, and `forecast` what the unchanged future agrees with.
    """

    fit: Fit
    mechanism: Mechanism | None
    start: date
    days: int
    reported_share: tuple[float, float] | None
    forecast: Outlook | None

    def effect(self, settings: Mapping[str, float]) -> Effect | str:
        """That of `settings`, or the reason why there is none."""
        fit, remedy = self.fit, "From Python, pass the object that was fitted in `mechanisms`"
        if self.mechanism is None:
            return f"it is not built in. {remedy}"
        own = [lever.name for lever in levers_of(self.mechanism)]
        applied = {name: value for name, value in settings.items() if name in own}
        lacking = words.listing([name for name in settings if name not in own])
        if not applied:
            others = f"its levers are {words.listing(own, len(own))}" if own else "it has none at all"
            return f"it has no lever for {lacking}, so its future is not affected ({others})"
        old, new = self._unchanged, self._run(applied)
        sound, curve = self._finite(old) & self._finite(new), fit.curve["expected"].to_numpy()
        redrawn = band(old.reports[sound, : len(curve)])["value"] if sound.any() else np.inf
        if abs(redrawn - curve).max() > REDRAWN_WITHIN * curve.max():
            return f"run forward, its draws do not give the curve that was fitted. {remedy}"
        notes = [*new.assumptions, *fit.diagnostics.warnings]
        if lacking:
            notes.insert(0, f"This leaves out {lacking}, for which {fit.mechanism} has no lever.")
        if not sound.all():
            notes.append(
                f"{words.percent(1 - sound.mean())} of draws gave no finite future and are left out."
            )
        if self.forecast:
            sound &= anchoring.plausible(old, fit, self.forecast)
        old, new = _kept(old, sound), _kept(new, sound)
        if self.forecast:
            old, new = anchoring.anchored(old, new, fit, self.forecast)
            notes.append(anchoring.assumption(self.forecast))
        return self._compared(old, new, tuple(notes))

    @property
    def _ahead(self) -> slice:
        """The days that are compared, counted from the start of the fit."""
        change_day = (self.start - self.fit.start).days
        return slice(change_day, change_day + self.days)

    @cached_property
    def _unchanged(self) -> Future:
        return self._run({})

    def _run(self, settings: Mapping[str, float]) -> Future:
        """A future whose reports have the fit's reporting delay."""
        assert isinstance(self.mechanism, Steerable)
        fit, days = self.fit, max(self._ahead.stop, len(self.fit.curve))
        if self.forecast:
            days = max(days, (self.forecast.weeks[-1].end - fit.start).days + 1)
        try:
            with np.errstate(all="ignore"):  # a draw may overflow; it is then left out
                future = self.mechanism.future(columns(fit), days, self._ahead.start, settings)
        except KeyError as error:
            raise InputError(f"The fit of {fit.mechanism} holds no {error}.\nFit it again.") from error
        shape = len(fit.draws), days
        if np.shape(future.reports) != shape or np.shape(future.infections) != shape:
            raise InputError(
                f"Mechanism {fit.mechanism} returned a future of the wrong shape.\n"
                f"Give reports and infections one row a draw and one column a day: {shape}."
            )
        reports = convolve_delay(np.ascontiguousarray(future.reports, float), delay_weights(fit.delay_days))
        scale, most = target_of(fit).scale, target_of(fit).bound or np.inf
        level = None if future.level is None else np.minimum(future.level / scale, most)
        return replace(future, reports=np.minimum(reports / scale, most), level=level)

    def _finite(self, future: Future) -> Bools:
        reports, infections = (np.abs(each).max(axis=1) for each in (future.reports, future.infections))
        return np.asarray((reports < OVERFLOWING / target_of(self.fit).scale) & (infections < OVERFLOWING))

    def _compared(self, old: Future, new: Future, notes: tuple[str, ...]) -> Effect:
        # Draws come in random order, so pairing them with evenly spread shares needs no random numbers.
        share = np.geomspace(*self.reported_share, len(old.reports)) if self.reported_share else None
        before, after = (future.infections[:, self._ahead].sum(axis=1) for future in (old, new))
        averted = _difference(before, after)
        reports = (future.reports[:, self._ahead].sum(axis=1) for future in (old, new))
        days = pd.date_range(self.fit.start, periods=self._ahead.stop)
        return Effect(
            unchanged=_totals(old, self._ahead, share),
            changed=_totals(new, self._ahead, share),
            reports_averted=from_draws(_difference(*reports)),
            infections_averted=None if share is None else from_draws(averted / share),
            infections_averted_share=from_draws(
                np.divide(averted, before, out=0 * averted, where=before > 0)
            ),
            notes=notes,
            curves=_curves({"unchanged": old, "changed": new}, days, share),
        )


def _kept(future: Future, draws: Bools) -> Future:
    level, period = (None if each is None else each[draws] for each in (future.level, future.period))
    return Future(future.reports[draws], future.infections[draws], level, period)


def _difference(old: Floats, new: Floats) -> Floats:
    """Without rounding error, so that a change that does nothing is seen to do nothing."""
    return np.where(np.isclose(old, new, rtol=1e-9, atol=0), 0, old - new)


def _totals(future: Future, ahead: slice, share: Floats | None) -> FutureTotals:
    reports, infections = future.reports[:, ahead], future.infections[:, ahead].sum(axis=1)
    level = future.level if future.level is not None and np.isfinite(future.level).all() else None
    periods = np.empty(0) if future.period is None else future.period[np.isfinite(future.period)]
    return FutureTotals(
        reports=from_draws(reports.sum(axis=1)),
        infections=None if share is None else from_draws(infections / share),
        last_week=from_draws(reports[:, -7:].mean(axis=1)),
        level=None if level is None else from_draws(level),
        oscillation_chance=None if future.period is None else len(periods) / len(reports),
        period_days=from_draws(periods) if len(periods) else None,
    )


def _curves(futures: Mapping[str, Future], days: pd.DatetimeIndex, share: Floats | None) -> pd.DataFrame:
    bands = {}
    for name, future in futures.items():
        bands[name, "reports"] = band(future.reports[:, : len(days)])
        if share is not None:
            bands[name, "infections"] = band(future.infections[:, : len(days)] / share[:, None])
    names, quantities = (np.repeat(each, len(days)) for each in zip(*bands, strict=True))
    ends = {
        name: np.concatenate([each[name] for each in bands.values()]) for name in ("value", "low", "high")
    }
    return pd.DataFrame({"date": np.tile(days, len(bands)), "future": names, "quantity": quantities, **ends})


def standing_assumptions(target: Target) -> tuple[str, ...]:
    """What every what-if question on `target` takes for granted."""
    always = (
        "Each answer holds only if its cause is the true one, the assumptions of its fit hold, and nothing "
        "else changes. Counts are expected ones, without day-to-day noise."
    )
    if not target.is_count:
        return always, (
            f"The {target} are taken to follow infections in proportion, and to be what people react to. "
            "They do not show how many are infected."
        )
    as_cases = (
        f"The levers treat {target} as they would cases: as the count that people see, and that rises with "
        "testing."
    )
    return (always,) if target.role == "cases" else (always, as_cases)
