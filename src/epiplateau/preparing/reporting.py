"""What is known of how the newest counts were reported."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from epiplateau.base.estimate import Estimate

#: The flag of an observation whose reports are still coming in. That is no fault.
INCOMPLETE = "incomplete"


@dataclass(frozen=True)
class LateReports:
    """Why the newest counts are not taken as published.

    They were corrected from a `history` of reports or for a `stated` delay. Or they are taken to be
    incomplete: because of their `event_dates` in `column`, because the publisher `marked` them, or because
    they are `fading`. Those from `left_out_since` on are not used, except that the trend and the forecast
    allow for them where their fade gives a `chance` that they are late. `expected` is the newest week once
    its reports are in, in the target's unit. A stated delay that the counts speak against is `denied`, and
    they are then judged as if none had been stated.
    """

    basis: Literal["history", "stated", "event_dates", "marked", "fading"]
    left_out_since: date | None = None
    expected: Estimate | None = None
    column: str = ""
    denied: bool = False
    chance: float | None = None

    @property
    def is_corrected(self) -> bool:
        """Whether the newest counts were raised to what they will become."""
        return self.basis in ("history", "stated") and not self.denied


@dataclass(frozen=True)
class FaultyReport:
    """An observation that models leave out, as `published` and as its neighbours make it `expected`.

    Both are in the target's unit. `kind` is the flag that reading gave it, or `outlier`. One that is far
    above what is expected is no peak and no record.
    """

    kind: str
    start: date
    end: date
    published: float
    expected: float


@dataclass(frozen=True)
class Disruption:
    """Days on which the counts follow the calendar or the reporting, and not the epidemic.

    | `kind` | `start` to `end` | `before`, `after` |
    |---|---|---|
    | `holiday` | The holiday, called `name` | 1, and its factor on counts, from `years` earlier ones |
    | `batches` | Since daily reports turned into batches | The days between reports |
    | `fewer_reporters` | Since hospitals or sites dropped out | How many reported |
    | `jump` | The newest count, far from the others: real or faulty | As expected, and as published |
    | `broken_off` | Since counts dropped to next to nothing | The weeks before and after the drop |
    | `gap` | The days without a report | |
    """

    kind: Literal["holiday", "batches", "fewer_reporters", "jump", "gap", "broken_off"]
    start: date
    end: date
    name: str = ""
    before: float | None = None
    after: float | None = None
    years: int = 0
