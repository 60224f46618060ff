"""Cases weighted by the risk of their age groups, so that a shift between ages is not taken for growth."""

import re
from collections.abc import Mapping
from datetime import date

import numpy as np

from epiplateau.base.arrays import Floats
from epiplateau.data.days import on_days, weekly
from epiplateau.data.series import Series
from epiplateau.data.targets import Target
from epiplateau.evidence.severe import by_week
from epiplateau.preparing.screening import Screened

#: Where only the cases are by age, the years over which the risk is taken to double. These are steep, as for
#: COVID-19. The weighted cases only ever add a rival account, so an error here errs towards "cannot tell".
DOUBLING_YEARS = {"deaths": 7.0, "admissions": 15.0}
#: An open group such as 80+ is placed this far above its start.
OPEN_YEARS = 8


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
        risk = np.nan_to_num(2 ** (_middles(list(groups)) / DOUBLING_YEARS[severe.role]))
    weighted = risk @ weeks
    if not weighted.any():
        return None
    # Scaled to the number of equal cases that would be as noisy.
    return by_week(cases, weighted * weighted.sum() / (risk**2 @ weeks).sum(), end)


def _middles(names: list[str]) -> Floats:
    """The middle age of each group; NaN for one such as `unknown`."""

    def middle(name: str) -> float:
        years = [int(age) for age in re.findall(r"(?<!\d)\d{1,3}(?!\d)", name)]
        if not years:
            return np.nan
        if re.search(r"month|\dm\b", name):
            return 0.0
        if len(years) > 1:
            return (years[0] + min(years[1], years[0] + 4 * OPEN_YEARS)) / 2
        return (
            years[0] / 2 if re.search(r"(?i)<|under|unter|less|moins|menos", name) else years[0] + OPEN_YEARS
        )

    return np.array([middle(name) for name in names])
