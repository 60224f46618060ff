"""What the admissions, deaths or signals beside the curve are doing."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from epiplateau.data.targets import is_severe, related
from epiplateau.facts.fact import Fact
from epiplateau.facts.legs import between, shows
from epiplateau.facts.place import STALE_DAYS, Place
from epiplateau.growth.now import SIDES, CurrentTrend, is_sure


@dataclass(frozen=True, kw_only=True)
class Others(Fact):
    """The clear `trends` of the other targets, the `severe` ones and those `ahead` of the curve first.

    `steps` has the two newest weeks as published, where those show the trend by themselves.
    """

    kind: Literal["others"] = "others"
    trends: Mapping[str, CurrentTrend]
    severe: tuple[str, ...]
    ahead: tuple[str, ...] = ()
    steps: Mapping[str, tuple[float, float]] = field(default_factory=dict)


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
    steps: dict[str, tuple[float, float]] = {}
    for name, found in clear.items():
        weeks, side = place.others[name].weeks, SIDES.get(found.trend)
        step = between(weeks, len(weeks) - 2, len(weeks) - 1, side) if side else None
        if step and shows(weeks, step):
            steps[name] = step.first.published, step.last.published
    own, targets = place.weeks.target, [place.others[name].weeks.target for name in clear]
    ahead = tuple(each.name for each in related(own, targets, "cases") if is_severe(own))
    trends = {name: clear[name] for name in (*severe, *ahead, *clear)}
    return Others(trends=trends, severe=tuple(severe), ahead=ahead, steps=steps) if clear else None
