"""Write the invented files of docs/guide/every-week.md into the working folder.

Admissions in five regions are level through the autumn, and then rise by 15% a week. Each Wednesday's
release has only part of the last weeks. Wastewater follows infections, a week ahead of admissions.
"""

import numpy as np
import pandas as pd

WEEKS = pd.date_range("2031-07-05", periods=24, freq="7D")
REGIONS = {"North": 0.1, "East": 0.15, "South": 0.3, "West": 0.2, "Centre": 0.25}
#: The shares of a week's admissions that come with its first release, its second, and so on.
DELAYS = [0.6, 0.25, 0.1, 0.05]
RELEASES = 14


def expected(week):
    """The country's admissions in a week, counted from the first."""
    return 900 / (1 + np.exp((3 - week) / 1.5)) * 1.15 ** np.maximum(week - 18, 0)


def main():
    rng, weeks, rows, final = np.random.default_rng(1), np.arange(len(WEEKS)), [], 0
    for region, share in REGIONS.items():
        admitted = rng.poisson(share * expected(weeks) * rng.gamma(400, 1 / 400, len(weeks)))
        known = rng.multinomial(admitted, rng.dirichlet(200 * np.array(DELAYS), len(weeks))).cumsum(axis=1)
        final += admitted
        for last in weeks[-RELEASES:]:
            published = WEEKS[last] + pd.Timedelta(days=4)
            for week in weeks[: last + 1]:
                rows.append((published, WEEKS[week], region, known[week, min(last - week, len(DELAYS) - 1)]))
    releases = pd.DataFrame(rows, columns=["as_of", "week_ending", "region", "admissions"])
    releases.to_csv("admissions.csv", index=False)
    latest = releases[releases["as_of"] == releases["as_of"].max()]
    latest.drop(columns="as_of").to_csv("admissions-latest.csv", index=False)

    load = 40 * expected(weeks + 1) * rng.lognormal(0, 0.08, len(weeks))
    pd.DataFrame({"week_ending": WEEKS, "viral_load": load.round(-1)}).to_csv("wastewater.csv", index=False)
    print("The last four weeks as published:", *latest.groupby("week_ending")["admissions"].sum()[-4:])
    print("What they will become:", *final[-4:])


if __name__ == "__main__":
    main()
