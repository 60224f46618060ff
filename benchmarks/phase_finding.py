"""How often the phases of simulated curves are right, and how often their intervals cover the truth.

python benchmarks/phase_finding.py [RUNS]
"""

import sys
from datetime import date, timedelta

import numpy as np
from scipy.signal import lfilter

from epiplateau.data.series import Series
from epiplateau.data.targets import Target
from epiplateau.growth.finder import find_phases
from epiplateau.growth.plateaus import PlateauRule
from epiplateau.preparing.screening import screen

ORIGIN = date(2001, 1, 1)
WEEKDAYS = np.array([0.9, 1.1, 1.15, 1.15, 1.1, 0.9, 0.7])
DAY = np.arange(140)
RISE = np.exp(0.12 * np.minimum(DAY - 40, 0))
FALL = np.exp(-0.05 * np.maximum(DAY - 100, 0))
SINCE = np.maximum(DAY - 40, 0)

# The curve, and the right kind of phase for days 40 to 99.
CURVES = {
    "plateau of 60 days": (RISE * FALL, "plateau"),
    "straight decline": (RISE * (1 - SINCE / 75).clip(0.2) * FALL, "linear_decline"),
    "decay of 20% a week": (RISE * 0.8 ** (SINCE / 7), "decay"),
    "growth of 10% a week": (1.1 ** ((DAY - 100) / 7), "growth"),
    "flat throughout": (np.ones(len(DAY)), "plateau"),
    "rounded wave": (np.cosh((DAY - 70) / 22) ** -2.0, None),
}  # fmt: skip
# Top level a day, relative noise of a day, autocorrelated noise, and days an observation.
FEEDS = {
    "county": (30, 0.2, 0.0, 1),
    "region": (600, 0.15, 0.0, 1),
    "country, autocorrelated": (50_000, 0.05, 0.05, 1),
    "region, weekly": (600, 0.15, 0.0, 7),
}


def phases_of(curve, feed, rng):
    level, noise, ar_sd, every = feed
    kept = np.exp(-1 / 7)
    slow = lfilter([np.sqrt(1 - kept**2)], [1, -kept], rng.normal(0, ar_sd, len(DAY) + 50))[50:]
    mean = level * curve * WEEKDAYS[DAY % 7] * np.exp(slow) * rng.gamma(noise**-2, noise**2, len(DAY))
    count = rng.poisson(mean).reshape(-1, every).sum(axis=1).astype(float)
    start = np.datetime64(ORIGIN) + DAY[::every]
    series = Series(Target("cases", "cases"), start, start + every - 1, count, np.full(len(count), ""))
    return find_phases(screen(series), PlateauRule())


def share_right(phases, kind):
    window = [ORIGIN + timedelta(day) for day in range(40, 100)]
    return np.mean([any(p.kind == kind and p.start <= day <= p.end for p in phases) for day in window])


def covers(plateau, level):
    """Whether the intervals hold the true start, end, level and trend."""
    pairs = (
        (plateau.start_interval, ORIGIN + timedelta(40)),
        (plateau.end_interval, ORIGIN + timedelta(100)),
        (plateau.mean_daily_interval, level),
        (plateau.weekly_change_interval, 0),
    )
    return [low <= truth <= high for (low, high), truth in pairs]


def main(runs):
    rng = np.random.default_rng(1)
    print("| Curve | Feed | Right | False plateau | Phases | Covered: start, end, level, trend |")
    print("|---|---|---|---|---|---|")
    for name, (curve, kind) in CURVES.items():
        for feed_name, feed in FEEDS.items():
            found = [phases_of(curve, feed, rng) for _ in range(runs)]
            plateaus = [[p for p in phases if p.kind == "plateau"] for phases in found]
            right = f"{np.mean([share_right(phases, kind) >= 0.7 for phases in found]):.0%}" if kind else ""
            false = "" if kind == "plateau" else f"{np.mean([bool(p) for p in plateaus]):.0%}"
            covered = ""
            if name.startswith("plateau"):
                hits = [covers(max(p, key=lambda phase: phase.days), feed[0]) for p in plateaus if p]
                covered = ", ".join(f"{share:.0%}" for share in np.mean(hits, axis=0))
            count = np.mean([len(phases) for phases in found])
            print(f"| {name} | {feed_name} | {right} | {false} | {count:.1f} | {covered} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200)
