"""Why a forecast goes against the trend."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

from epiplateau.forecasting.engine import Block
from epiplateau.growth.now import SIDES, Direction

#: A forecast turns if its median goes back by this much on logs.
LEAST_TURN = 0.1

Reason = Literal["season", "locations", "signal", "bend", "holiday"]
_MEMBER_REASONS: dict[str, Reason] = {
    "season": "season",
    "shared": "locations",
    "lead": "signal",
    "signal": "signal",
    "holiday": "holiday",
}


@dataclass(frozen=True)
class Turn:
    """The forecast's median goes in `direction`, against the trend, from the week up to `week_end` on.

    | `reason` | The forecast follows |
    |---|---|
    | `season` | The same weeks of earlier years |
    | `locations` | The other locations |
    | `signal` | The other target that is named in `signal` |
    | `bend` | The curve's own slowing, and its height above or below the usual level |
    | `holiday` | A holiday's dip, or the return from it |
    """

    direction: Literal["rise", "fall"]
    week_end: date
    reason: Reason
    signal: str = ""


def turn(block: Block, row: int, trend: Direction) -> Turn | None:
    """The reason is the member that departs furthest from the fading trend, in the turn's direction."""
    holidays = block.state.dips.factor[row, -block.weeks - 1 :]
    path = np.append(0, block.blend.change[row, -1]) + holidays
    side = -SIDES.get(trend, 0)
    start = int(np.argmin(side * path))
    if side * (path[-1] - path[start]) < LEAST_TURN:
        return None
    plain = block.state.carried(block.state.growth[row, -1:])[0, -1]
    pulls = {name: side * (each[row, -1, -1] - plain) for name, each in block.members.items()}
    pulls = {"": LEAST_TURN, "holiday": side * (holidays[-1] - holidays[start])} | {
        name: pulls[name] for name in _MEMBER_REASONS if name in pulls
    }
    main = max(pulls, key=lambda name: pulls[name])
    _, leader, signals = block.known.informants
    other = {"lead": leader, "signal": next(iter(signals), None)}.get(main)
    end = block.known.calendar.week_ends(block.weeks)[start]
    return Turn(
        "rise" if side > 0 else "fall", end, _MEMBER_REASONS.get(main, "bend"), other.name if other else ""
    )
