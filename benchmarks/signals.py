"""One simulated epidemic seen as counts, as a percentage and as a concentration: phases, trend and coverage.

python benchmarks/signals.py [RUNS]
"""

import sys
from datetime import date, timedelta

import numpy as np
import pandas as pd

import epiplateau as ep
from epiplateau.data.series import Series
from epiplateau.data.targets import Target

ORIGIN = date(2001, 1, 1)
DAY = np.arange(210)
WEEKDAYS = np.array([0.9, 1.1, 1.15, 1.15, 1.1, 0.9, 0.7])
#: The first day, the day after the last, and the change a week of each phase, and the trend on its last day.
PHASES = {
    "growth": (0, 56, 0.4, "rising"),
    "plateau": (56, 154, 0.0, "level"),
    "decay": (154, 210, -0.25, "falling"),
}
#: The growth rate a week of a wandering epidemic moves this far in a week, and keeps this much of itself.
SHOCK, MEMORY = 0.12, 0.85


def series(target, value, start, days=1):
    start = np.datetime64(ORIGIN) + start
    return Series(target, start, start + days - 1, value.astype(float), np.full(len(value), ""))


def counts(curve, rng):
    """Daily cases, with weekday effects and 15% overdispersion."""
    mean = 600 * curve * WEEKDAYS[DAY % 7] * rng.gamma(0.15**-2, 0.15**2, len(DAY))
    return series(Target("cases", "cases"), rng.poisson(mean), DAY), 600


def percentage(curve, rng):
    """The weekly share of about 20,000 visits, with 6% overdispersion, rounded to a tenth of a percent."""
    share = 0.04 * curve.reshape(-1, 7).mean(axis=1) * rng.gamma(0.06**-2, 0.06**2, len(DAY) // 7)
    visits = rng.integers(16_000, 24_000, len(share))
    value = (100 * rng.binomial(visits, share.clip(max=1)) / visits).round(1)
    return series(Target("visits", kind="share", bound=100), value, DAY[::7], 7), 4


def concentration(curve, rng):
    """Samples on three days in seven, with 30% log-normal noise. One in 30 is off by a factor of 3 to 10,
    and one below a twelfth of the plateau is not detected.
    """
    day = DAY[rng.random(len(DAY)) < 3 / 7]
    wild = (rng.random(len(day)) < 1 / 30) * rng.choice([-1, 1], len(day)) * rng.uniform(1.1, 2.3, len(day))
    value = 4e5 * curve[day] * np.exp(rng.normal(-(0.3**2) / 2, 0.3, len(day)) + wild)
    value = np.where(value < 4e5 / 12, np.nan, value.round())
    return series(Target("load", kind="concentration"), value, day), 4e5


def judged(published, last):
    """The phases and the trend from the observations up to the day numbered `last`."""
    known = published.between(ORIGIN, ORIGIN + timedelta(last))
    name = {"cases": "cases", "visits": "percent of visits", "load": "concentration"}[known.target.name]
    frame = pd.DataFrame({"date": known.end, name: known.count}).dropna()
    read = ep.read(
        frame, late_days=0, **({"cumulative": False} if known.target.is_count else {"signal": name})
    )
    return ep.phases(read), ep.now(read).now


def holds(interval, truth):
    return interval[0] <= truth <= interval[1]


def one_run(feed, rng):
    growth = np.concatenate([np.full(b - a, np.log1p(change) / 7) for a, b, change, _ in PHASES.values()])
    curve = np.exp(np.cumsum(growth) - growth[:56].sum())
    published, level = feed(curve, rng)
    row, every = {}, judged(published, len(DAY) - 1)[0]
    for kind, (first, stop, _, trend) in PHASES.items():
        days = [ORIGIN + timedelta(day) for day in range(first, stop)]
        alike = [p for p in every if p.kind.replace("linear_decline", "decay") == kind]
        shared = [sum(p.start <= day <= p.end for day in days) for p in alike]
        row[f"found: {kind}"] = sum(shared) >= 0.7 * len(days)
        now = judged(published, stop - 1)[1]
        row[f"called: {trend}"] = bool(now) and now.trend == trend
        if row[f"found: {kind}"]:
            phase = alike[int(np.argmax(shared))]
            own = DAY[(phase.start - ORIGIN).days : (phase.end - ORIGIN).days + 1]
            change = np.expm1(7 * np.polyfit(own, np.log(curve[own]), 1)[0])
            row[f"covered: trend of {kind}"] = holds(phase.weekly_change_interval, change)
            if kind == "plateau":
                row["covered: level of plateau"] = holds(phase.mean_daily_interval, level)
                row["covered: start of plateau"] = holds(phase.start_interval, days[0])
                row["covered: end of plateau"] = holds(phase.end_interval, days[-1])

    growth, kept = np.zeros(len(DAY)), MEMORY ** (1 / 7)
    for day in DAY[1:]:
        growth[day] = kept * growth[day - 1] + rng.normal(0, SHOCK / np.sqrt(7))
    logs = np.cumsum(growth) / 7
    # Its last ten weeks are at the level of the plateau, and it is never so high that a share is capped.
    now = judged(feed(np.exp(logs - logs[-70:].mean()).clip(max=20), rng)[0], len(DAY) - 1)[1]
    change = now.weekly_change
    row["covered: trend today"] = holds((change.low, change.high), np.expm1(growth[(now.date - ORIGIN).days]))
    return row


def main(runs):
    table = pd.DataFrame(
        {
            feed.__name__: pd.DataFrame([one_run(feed, np.random.default_rng(run)) for run in range(runs)])
            .astype(float)
            .mean()
            for feed in (counts, percentage, concentration)
        }
    )
    print(f"| | {' | '.join(table.columns)} |\n{'|---' * 4}|")
    for name, shares in table.iterrows():
        print(f"| {name} | {' | '.join(f'{share:.0%}' for share in shares)} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200)
