import numpy as np
import pandas as pd
import pytest

SATURDAY = pd.Timestamp("2021-01-02")


@pytest.fixture(scope="session")
def weekly_table():
    """Rows of date, location and cases from counts that are locations by weeks."""

    def table(counts, names=None, first=SATURDAY, target="cases"):
        counts = np.atleast_2d(counts)
        places, weeks = counts.shape
        return pd.DataFrame(
            {
                "date": np.tile(pd.date_range(first, periods=weeks, freq="7D"), places),
                "location": np.repeat(names or [f"place {number:03}" for number in range(places)], weeks),
                target: counts.ravel(),
            }
        )

    return table


@pytest.fixture(scope="session")
def waves():
    """Poisson counts whose growth wanders, as locations by weeks."""

    def counts(places, weeks, level=300, seed=0, shock=0.08):
        rng = np.random.default_rng(seed)
        logs, growth = np.zeros((places, weeks)), np.zeros(places)
        for week in range(1, weeks):
            growth = 0.7 * growth - 0.03 * logs[:, week - 1] + rng.normal(0, shock, places)
            logs[:, week] = logs[:, week - 1] + growth
        return rng.poisson(level * np.exp(logs))

    return counts


@pytest.fixture(scope="session")
def with_releases():
    """A release four days after each of the last dates, with only a `share` of its newest events."""

    def releases(table, count, share=1.0):
        found = []
        for last in sorted(table["date"].unique())[-count:]:
            known = table[table["date"] <= last]
            early = known["cases"].where(known["date"] < last, (known["cases"] * share).round())
            found.append(known.assign(as_of=last + pd.Timedelta(days=4), cases=early))
        return pd.concat(found, ignore_index=True)

    return releases
