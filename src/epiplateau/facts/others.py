"""What the admissions, deaths or signals beside the curve are doing."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from epiplateau.data.targets import is_severe
from epiplateau.facts.fact import Fact
from epiplateau.facts.place import STALE_DAYS, Place
from epiplateau.growth.now import CurrentTrend, is_sure


@dataclass(frozen=True, kw_only=True)
class Others(Fact):
    """The clear `trends` of the other targets, the `severe` ones first."""

    kind: Literal["others"] = "others"
    trends: Mapping[str, CurrentTrend]
    severe: tuple[str, ...]


def find(place: Place) -> Others | None:
    """Of those that are up to date, and surely moving or level. Tests have their own warnings."""
    clear = {
        name: found
        for name, found in place.other_trends.items()
        if (is_sure(found) or found.trend == "level")
        and (place.weeks.day(-1) - found.date).days <= STALE_DAYS
        and place.others[name].weeks.published[-1] > 0
        and place.others[name].weeks.target.role != "tests"
    }
    severe = [n for n in clear if n in place.companions and is_severe(place.companions[n].series.target)]
    return Others(trends={n: clear[n] for n in (*severe, *clear)}, severe=tuple(severe)) if clear else None
