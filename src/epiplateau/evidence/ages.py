"""Cases weighted by the risk of their age groups, so that a shift between ages is not taken for growth."""

from collections.abc import Mapping
from datetime import date

import numpy as np

from epiplateau.data.days import on_days, weekly
from epiplateau.data.series import Series
from epiplateau.data.targets import Target
from epiplateau.evidence.severe import by_week
from epiplateau.preparing.screening import Screened
from epiplateau.reading.columns.ages import years

#: Where only the cases are by age, the years over which the risk is taken to double. These are steep, as for
#: COVID-19. The weighted cases only ever add a rival account, so an error here errs towards "cannot tell".
DOUBLING_YEARS = {"deaths": 7.0, "admissions": 15.0}
#: A wide or open group such as 80+ is placed no further than this above its start.
OPEN_YEARS = 12


def weighted_cases(
    ages: Mapping[str, Mapping[str, Series]], cases: Target, severe: Target, start: date, end: date
) -> Screened | None:
    """Weekly cases from `start` to `end`, each counted by its group's risk. None without age groups."""
    groups = ages.get(cases.name, {})
    if len(groups) < 2:
        return None
    start = max(start, min(series.first_day for series in groups.values()))
    weeks = np.array([weekly(on_days(series, start, end)) for series in groups.values()])
    outcomes = ages.get(severe.name, {})
    if len(outcomes) > 1 and outcomes.keys() <= groups.keys():
        counted = [on_days(outcomes[name], start, end).sum() if name in outcomes else 0 for name in groups]
        risk = np.array(counted) / (weeks.sum(axis=1) + 1)
    else:
        risk = np.nan_to_num(
            2 ** (np.array([_middle(name) for name in groups]) / DOUBLING_YEARS[severe.role])
        )
    weighted = risk @ weeks
    if not weighted.any():
        return None
    # Scaled to the number of equal cases that would be as noisy.
    return by_week(cases, weighted * weighted.sum() / (risk**2 @ weeks).sum(), end)


def _middle(name: str) -> float:
    """The middle age of a group; NaN for one such as `unknown`."""
    low, high = years(name) or [float(name) if name.isdecimal() else np.nan] * 2
    return (low + min(high, low + 2 * OPEN_YEARS)) / 2
