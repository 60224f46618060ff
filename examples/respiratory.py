"""Write four simulated files, and a map, into the working folder, as an agency would publish them on one day.

    python examples/respiratory.py 2025-01-15

A later Wednesday overwrites them with more weeks and with late reports. Influenza comes early and hard,
RSV keeps to its usual course, COVID-19 has no season, and measles breaks out at the turn of the year.
"""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd

WEEKS = pd.date_range("2019-07-06", "2025-06-28", freq="7D")
#: Each region's population, and its column and row on the map.
REGIONS = {
    "North-west": (900_000, 0, 1), "North": (1_400_000, 1, 1), "North-east": (700_000, 2, 1),
    "South-west": (1_100_000, 0, 0), "South": (2_600_000, 1, 0), "South-east": (1_300_000, 2, 0),
}  # fmt: skip
#: Each age group's share of the people, and its relative risk of admission.
AGES = {"0-4": (0.06, 2.0), "5-17": (0.15, 0.4), "18-64": (0.6, 0.5), "65+": (0.19, 2.8)}
#: The shares of a week's counts that come with its first release, its second and its third.
DELAYS = [0.88, 0.09, 0.03]
#: For each wave, the week of its top and its height per 100,000 people.
WAVES = {
    "influenza": [(32, 9), (86, 13), (136, 7), (190, 11), (241, 10), (289, 19)],
    "rsv": [(24, 4), (77, 5), (128, 4), (181, 6), (233, 4), (284, 5)],
    "covid": [(45, 6), (72, 7), (111, 5), (150, 5), (172, 4), (215, 4), (247, 3), (274, 4)],
}
MEASLES_FROM = 284


def admissions(waves, rng):
    """The final counts by week, region and age."""
    rows = []
    for region, (people, *_) in REGIONS.items():
        past = (np.arange(len(WEEKS))[:, None] - [top + rng.normal(0, 1.2) for top, _ in waves]) / 5.5
        rate = 0.2 + ([height for _, height in waves] / np.cosh(past) ** 2).sum(axis=1)
        rate *= rng.gamma(300, 1 / 300, len(WEEKS))
        for age, (share, risk) in AGES.items():
            size = round(share * people)
            counts = rng.poisson(risk * rate * size / 100_000)
            rows += [(week, region, age, size, count) for week, count in zip(WEEKS, counts, strict=True)]
    return pd.DataFrame(rows, columns=["week_ending", "region", "age", "population", "admissions"])


def measles(rng):
    """A few imports a year, and then an outbreak that spreads from one region to the next."""
    since = np.arange(len(WEEKS))[:, None] - MEASLES_FROM - np.array([9, 3, 12, 7, 0, 14])
    cases = rng.poisson(0.01 + (since >= 0) * 8 * np.exp(-(((since - 6) / 5) ** 2)))
    index = pd.MultiIndex.from_product([WEEKS, REGIONS], names=["week_ending", "region"])
    return pd.DataFrame({"cases": cases.ravel()}, index).reset_index()


def main(day="2025-01-15"):
    rng = np.random.default_rng(3)
    tables = {name: admissions(waves, rng) for name, waves in WAVES.items()} | {"measles": measles(rng)}
    for name, table in tables.items():
        waited = ((pd.Timestamp(day) - table["week_ending"]).dt.days.to_numpy() - 4) // 7
        known = rng.multinomial(table.iloc[:, -1], DELAYS).cumsum(axis=1)
        table.iloc[:, -1] = known[np.arange(len(table)), waited.clip(0, len(DELAYS) - 1)]
        table[waited >= 0].to_csv(f"{name}.csv", index=False)
    corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)])
    features = [
        {
            "type": "Feature",
            "properties": {"name": region},
            "geometry": {"type": "Polygon", "coordinates": [(corners + spot).tolist()]},
        }
        for region, (_, *spot) in REGIONS.items()
    ]
    Path("regions.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))


if __name__ == "__main__":
    main(*sys.argv[1:2])
