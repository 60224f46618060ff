"""The answer in at most four plain sentences: the trend today, why, what comes next, and how sure that is."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from epiplateau.analysis.result import Analysis
from epiplateau.base import words
from epiplateau.base.estimate import Estimate
from epiplateau.data.targets import Target, in_unit
from epiplateau.data.units import Units
from epiplateau.evidence.conclusion import account
from epiplateau.forecasting.outlook import in_brief
from epiplateau.forecasting.plateau import reached, reached_by
from epiplateau.growth import result
from epiplateau.growth.now import Now, doing, is_sure
from epiplateau.growth.result import Phase, Phases
from epiplateau.growth.trend import Trend, trend_between
from epiplateau.inference.fitter import MIN_OBSERVATIONS
from epiplateau.preparing.prepared import Prepared
from epiplateau.preparing.screening import NOTABLE_SHARE

DOING = {
    "growth": "rising",
    "plateau": "flat",
    "linear_decline": "falling",
    "decay": "falling",
    "quiet": "low",
}
SENTENCES = 4
#: The warning that goes into the summary is the first of these that applies. The rest follow it elsewhere.
WARNINGS = ("stale", "late_reports", "new_strain", "signals_disagree", "tests_changing", "high_positivity")
#: Below this many a day, the last week is given as its total.
FEW_A_DAY = 10
#: A doubling or halving that takes longer says nothing that the weekly change does not.
SLOWEST_DAYS = 70
NAMED_LOCATIONS = 3
#: A plateau that ends further than this share from its mean is given by the level that it has reached.
NOTABLE_DRIFT = 0.03
CAUTION = "The forecast knows of no new measure, variant or holiday, so plan for its whole range."


def answer(
    analysis: Analysis,
    curve: Prepared,
    period: tuple[date, date] | None,
    *,
    chosen: bool,
    others: Sequence[Target] = (),
) -> tuple[str, ...]:
    """`period` is the one to explain, `chosen` by the user or not. The first sentence stands on its own."""
    target = curve.series.target
    subject = f"{target.name} in {words.places([analysis.label])}" if analysis.label else target.name
    if (share := curve.left_out_share) >= NOTABLE_SHARE and target.is_count:
        subject += f" (leaving out the {words.percent(share)} in reports that look faulty)"
    if len(curve.kept) and not curve.kept.count.any():
        return (_none_reported(subject, curve),)
    told, now, explanation = _Teller(analysis, curve, subject), analysis.now, analysis.explanation
    present = bool(period and now and period[1] >= curve.kept.last_day)

    # Sentences in the order of reading, each with its rank among those to keep.
    ranked = [(0, told.today(now, period if present and not chosen else None) if now else told.no_present())]
    warning = next((now.warnings[key] for key in WARNINGS if key in now.warnings), "") if now else ""
    ranked.append((3 if chosen else 1, warning))
    if period and chosen:
        ranked.append((1, told.chosen(*period) if explanation else _too_few(str(target), *period)))
    if explanation and (present or chosen):
        cause = account(explanation.mechanisms, explanation.evidence, past=not present)
        why = cause.why
        if present and now and warning == now.warnings.get("signals_disagree") and why[:6] == warning[:6]:
            ranked.remove((3 if chosen else 1, warning))  # the verdict opens with the same outcome
        ranked.append((2, why))
        closing = [(5, cause.certainty)]
    else:
        ranked.append((3, _beside(now, others, warning) if now else ""))
        closing = [
            (5, told.earlier() if period else told.nothing_flat()),
            (6, CAUTION if analysis.outlook else ""),
        ]
    if analysis.outlook:
        ranked.append((6 if chosen else 4, in_brief(analysis.outlook, curve.series.period_days)))
    said = [pair for pair in (*ranked, *closing) if pair[1]]
    kept = sorted(said, key=lambda pair: pair[0])[:SENTENCES]
    return tuple(pair[1] for pair in said if pair in kept)


@dataclass(frozen=True)
class _Teller:
    analysis: Analysis
    curve: Prepared
    subject: str

    @property
    def target(self) -> Target:
        return self.curve.series.target

    @property
    def _grammar(self) -> tuple[str, str]:
        """Cases are, and a share is."""
        return ("are", "they have") if self.target.is_count else ("is", "it has")

    def _mean(self, trend: Trend) -> Estimate:
        return in_unit(self.target, trend.level_and_slope()[0])

    def today(self, now: Now, present: tuple[date, date] | None) -> str:
        """The trend now, and the course that led to it. `present` is the period being explained, if any."""
        phase, opening = self.analysis.phases.current, f"On {words.day(now.date)}, {self.subject}"
        are, they_have = self._grammar
        events = self.curve.kept.end[self.curve.kept.count > 0]
        if not now.last_week.high and (now.date - events[-1].item()).days >= self.analysis.settings.min_days:
            if self.target.kind == "concentration":
                since = words.day(self.curve.kept.start[self.curve.kept.end > events[-1]][0].item())
                return f"{opening} is not detected, and has not been since at least {since}."
            last = "the last were reported" if self.target.is_count else "the last above it was"
            return f"{opening} {are} at zero: {last} on {words.day(events[-1].item())}."
        text = f"{opening} {are} {doing(now)}"
        pace, verb = (now.doubling_days, "doubling") if now.doubling_days else (now.halving_days, "halving")
        if pace and pace.value <= SLOWEST_DAYS and now.trend in ("rising", "falling"):
            text += f", {verb} in about {words.plural(max(round(pace.value), 1), 'day')}"
        flat = present and not (phase and phase.kind == "linear_decline")
        if present and flat and (trend := trend_between(self.curve, *present)):
            proven = phase and phase.kind == "plateau"
            level = result.level(phase) if phase and proven else self._mean(trend)
            since = f"since {words.day(present[0])} at about {self._level(level)}"
            if now.trend in ("rising", "falling"):
                return f"{text}, after {'being flat' if proven else 'looking level'} {since}."
            end = reached_by(phase) if phase and proven else reached(level, trend.weekly_change(), trend.days)
            if abs(end.value - level.value) > NOTABLE_DRIFT * level.value:
                way = "up" if end.value > level.value else "down"
                since = f"since {words.day(present[0])}, drifting {way} to about {self._level(end)}"
            change = words.interval(now.weekly_change, "a week", lambda share: words.change(round(share, 2)))
            state = "about level" if now.trend == "level" else "without a clear trend"
            course = (
                f"been flat {since}" if proven else f"looked level {since}, though no plateau is proven yet"
            )
            return f"{opening} {are} {state}: {they_have} {course}, and the trend now is {change}."
        which = "last usable" if self.curve.is_incomplete else "last"
        verb = "had" if self.target.is_count and self._weekly(now.last_week) else "averaged"
        week = f"the {which} week {verb} {self._level(now.last_week, weekly_unit='')}"
        return f"{text}; {week}{self._course(phase, now)}."

    def _course(self, phase: Phase | None, now: Now) -> str:
        latest = self.analysis.phases[-1] if len(self.analysis.phases) else None
        if phase is None and latest and latest.kind != "quiet" and (now.date - latest.end).days <= 28:
            before = "being flat" if latest.kind == "plateau" else DOING[latest.kind]
            return "" if before == now.trend else f", after {before} until {words.day(latest.end)}"
        if phase is None or phase.kind == "quiet":
            return ""
        if DOING[phase.kind] == now.trend:
            return f", and {self._grammar[1]} been {now.trend} since {words.day(phase.start)}"
        before = "being flat" if phase.kind == "plateau" else DOING[phase.kind]
        return f", after {before} since {words.day(phase.start)}"

    def _weekly(self, daily: Estimate) -> bool:
        return self.curve.series.period_days == 7 or daily.value < FEW_A_DAY

    def _level(self, daily: Estimate, weekly_unit: str = "a week") -> str:
        """A day or a week, as the data are. A count that is simply known has no interval."""
        if not self.target.is_count:
            return Units(self.target).interval(daily)
        weekly = self.curve.series.period_days == 7 if weekly_unit else self._weekly(daily)
        days, unit = (7, weekly_unit) if weekly else (1, "a day")

        def shown(count: float) -> str:
            return words.number(round(days * count, 0 if weekly else 1), 3 if days * count >= 100 else 2)

        return (
            f"{shown(daily.value)} {unit}".rstrip()
            if shown(daily.low) == shown(daily.high)
            else words.interval(daily, unit, shown)
        )

    def no_present(self) -> str:
        series, kept = self.curve.series, self.curve.kept
        days = (series.last_day - series.first_day).days + 1
        if len(kept) and self.analysis.phases and days >= self.analysis.settings.min_days:
            last = words.day(kept.last_day)
            noun = Units(self.target).noun
            return f"There is no recent {noun} of {self.subject}: the last usable one is of {last}."
        return (
            f"The series of {self.subject} is too short to show a trend: it has "
            f"{words.plural(len(kept), 'usable count')} in {words.plural(days, 'day')}."
        )

    def chosen(self, start: date, end: date) -> str:
        text = _phases_within(str(self.target), self.analysis.phases, start, end)
        if trend := trend_between(self.curve, start, end):
            text += f", at a mean of {self._level(self._mean(trend))}"
        return f"{text}."

    def nothing_flat(self) -> str:
        series, least = self.curve.series, self.analysis.settings.min_days
        if (series.last_day - series.first_day).days + 1 < least:
            return f"The series is too short to show a plateau, which takes at least {least} days."
        return "The series shows no plateau or linear decline, so there is no cause to weigh."

    def earlier(self) -> str:
        """An old period gets one clause, and only where something was found."""
        old = self.analysis.explanation
        causes = [v.cause.plainly for v in old.mechanisms.values() if v.status == "supported"] if old else []
        if not (old and causes):
            return ""
        when = words.span(old.start, old.end)
        return f"For an earlier period, {when}, the evidence points to {words.listing(causes)}."


def _beside(now: Now, others: Sequence[Target], warning: str) -> str:
    """What the other targets and the locations are doing, where that is clear and not in the `warning`."""
    singular = {target.name for target in others if not target.is_count}
    said = [
        f"{name} {'is' if name in singular else 'are'} "
        f"{'about level' if found.trend == 'level' else found.trend}"
        + f" ({words.change(round(found.weekly_change.value, 2))} a week)"
        * (found.trend != "level")
        for name, found in now.others.items()
        if (found.trend == "level" or is_sure(found)) and not warning.startswith(words.capitalised(name))
    ][:NAMED_LOCATIONS]
    clauses = [words.listing(said)] if said else []
    if names := list(now.rising_locations)[:NAMED_LOCATIONS]:
        clauses.append(f"the largest {'rises are' if names[1:] else 'rise is'} in {words.places(names)}")
    return f"{words.capitalised('; '.join(clauses))}." if clauses else ""


def _phases_within(target: str, phases: Phases, start: date, end: date) -> str:
    days: dict[str, int] = {}
    for phase in phases:
        if (shared := (min(phase.end, end) - max(phase.start, start)).days + 1) > 0:
            days[DOING[phase.kind]] = days.get(DOING[phase.kind], 0) + shared
    spells = [f"{kind} for {words.plural(count, 'day')}" for kind, count in days.items()]
    seen = f"were {words.listing(spells)}" if spells else "show no clear phase"
    return f"In the chosen period, {words.span(start, end)}, {target} {seen}"


def _none_reported(subject: str, curve: Prepared) -> str:
    series = curve.series
    if not series.target.is_count:
        return f"All values of {subject} are zero or undetected, so there is nothing to explain."
    others = "" if len(curve.kept) == len(series) else ", apart from counts that were left out"
    when = words.span(series.first_day, series.last_day)
    return f"No {subject} were reported from {when}{others}, so there is nothing to explain."


def _too_few(target: str, start: date, end: date) -> str:
    return (
        f"Too few {target} were reported from {words.span(start, end)} to explain: a fit takes "
        f"{MIN_OBSERVATIONS} usable counts that are not all zero."
    )
