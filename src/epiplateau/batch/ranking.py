"""The table that ranks locations: which are growing today, and what their phases and causes are."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from epiplateau.analysis.result import Analysis, observed, verdicts
from epiplateau.base.estimate import Estimate
from epiplateau.growth.now import CATEGORIES, is_sure
from epiplateau.growth.result import level, trend
from epiplateau.storage.models import Failure

COLUMNS = [
    "location", "now", "since", "mean_daily", "mean_daily_low", "mean_daily_high", "weekly_change",
    "weekly_change_low", "weekly_change_high", "chance_of_rise", "explained_start", "explained_end",
    "supported", "contradicted", "error", "category", "trend", "chance_rising", "change_now",
    "change_now_low", "change_now_high", "last_week_daily", "warnings",
]  # fmt: skip
NOT_ESTIMATED = "not estimated"
#: What needs attention comes first.
ORDER = (*CATEGORIES, NOT_ESTIMATED, "failed")
#: With less than a count a day, "not changing" would only say that nothing can be seen.
FEWEST_DAILY = 1.0


def row_of(location: str, analysis: Analysis | Failure) -> dict[str, Any]:
    """The cells that a location has."""
    if isinstance(analysis, Failure):
        return {"location": location, "now": "failed", "category": "failed", "error": analysis.error}
    row: dict[str, Any] = {"location": location, "now": "unclear", "category": NOT_ESTIMATED}
    if now := analysis.now:
        row |= {"trend": now.trend, "chance_rising": now.chance_rising, "warnings": ", ".join(now.warnings)}
        row |= {"last_week_daily": now.last_week.value, **_spread("change_now", now.weekly_change)}
        daily = now.last_week.value * observed(analysis).series.target.scale
        row |= {"category": now.category} if daily >= FEWEST_DAILY or is_sure(now) else {}
    if current := analysis.phases.current:
        row |= {"now": current.kind, "since": current.start, **_spread("mean_daily", level(current))}
        row |= {} if current.kind == "quiet" else _spread("weekly_change", trend(current))
    if analysis.outlook and analysis.outlook.plateau:
        row["chance_of_rise"] = analysis.outlook.plateau[-1].risen
    if analysis.explanation:
        row |= {"explained_start": analysis.explanation.start, "explained_end": analysis.explanation.end}
        for status in ("supported", "contradicted"):
            row[status] = ", ".join(
                name for name, found in verdicts(analysis).items() if found.status == status
            )
    return row


def _spread(name: str, found: Estimate) -> dict[str, float]:
    return {name: found.value, f"{name}_low": found.low, f"{name}_high": found.high}


def ranked(rows: Sequence[dict[str, Any]]) -> pd.DataFrame:
    """By category, and within one by the count a day that the trend adds in a week."""
    table = pd.DataFrame(rows, columns=COLUMNS)
    keys = table.assign(
        rank=table["category"].map(ORDER.index), added=table["last_week_daily"] * table["change_now"]
    )
    order = keys.sort_values(["rank", "added"], ascending=[True, False], kind="stable")
    return table.loc[order.index].reset_index(drop=True)
