"""The table that ranks locations: which are growing today, and what their phases and causes are."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from epiplateau.analysis.analysed import observed, subject, verdicts
from epiplateau.analysis.result import Analysis
from epiplateau.base.estimate import Estimate
from epiplateau.data.targets import per_week
from epiplateau.facts.fact import first_of
from epiplateau.facts.latest import Latest
from epiplateau.facts.outbreak import Outbreak
from epiplateau.growth.now import is_sure
from epiplateau.growth.result import level, trend
from epiplateau.storage.models import Failure

RANKING_COLUMNS = [
    "location", "now", "since", "mean_daily", "mean_daily_low", "mean_daily_high", "weekly_change",
    "weekly_change_low", "weekly_change_high", "chance_of_rise", "explained_start", "explained_end",
    "supported", "contradicted", "error", "category", "trend", "chance_rising", "change_now",
    "change_now_low", "change_now_high", "last_week_daily", "warnings", "name", "group", "published",
    "published_before",
]  # fmt: skip
NOT_ESTIMATED = "not estimated"
#: What needs attention comes first. A place has `few` events with under so many in both of its last weeks.
RANKED_GROUPS, FEW_A_WEEK = ("rising", "steady", "few_rising", "falling", "few", "failed"), 10
#: With less than a count a day, "not changing" would only say that nothing can be seen.
FEWEST_DAILY = 1.0


def row_of(location: str, analysis: Analysis | Failure) -> dict[str, Any]:
    """The cells that a location has."""
    if isinstance(analysis, Failure):
        return {"location": location, "error": analysis.error} | dict.fromkeys(
            ("now", "category", "group"), "failed"
        )
    row: dict[str, Any] = {"location": location, "now": "unclear", "category": NOT_ESTIMATED}
    row |= {"name": subject(analysis).place(location), "group": _group(analysis)}
    if latest := first_of(Latest, analysis.facts):
        row |= {"published": latest.published, "published_before": latest.published_before}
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


def _group(analysis: Analysis) -> str:
    now, latest, outbreak = analysis.now, first_of(Latest, analysis.facts), first_of(Outbreak, analysis.facts)
    if now is None:
        return "few"
    target = observed(analysis).series.target
    most = 7 * now.last_week.value * target.scale
    if latest:
        most = max(latest.published or 0, latest.published_before or 0) * per_week(target)
    if now.trend == "rising" or (outbreak and outbreak.alarm):
        return "rising" if most >= FEW_A_WEEK else "few_rising"
    return "few" if most < FEW_A_WEEK else "falling" if now.trend == "falling" else "steady"


def _spread(name: str, found: Estimate) -> dict[str, float]:
    return {name: found.value, f"{name}_low": found.low, f"{name}_high": found.high}


def ranked(rows: Sequence[dict[str, Any]]) -> pd.DataFrame:
    """By group. Rising places go by what they add in a week, and the others by their size."""
    table = pd.DataFrame(rows, columns=RANKING_COLUMNS)
    numbers = table[["published", "published_before", "last_week_daily", "change_now"]].astype(float)
    size = numbers["published"].fillna(7 * numbers["last_week_daily"])
    added = np.fmax(size - numbers["published_before"], size * numbers["change_now"].clip(upper=1))
    keys = table.assign(
        rank=table["group"].map(RANKED_GROUPS.index),
        size=size.where(~table["group"].isin(["rising", "few_rising"]), added),
    )
    order = keys.sort_values(["rank", "size"], ascending=[True, False], kind="stable")
    return table.loc[order.index].reset_index(drop=True)
