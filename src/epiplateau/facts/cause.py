"""The verdict on the period that was explained."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from epiplateau.facts.fact import Fact


@dataclass(frozen=True, kw_only=True)
class Why(Fact):
    """The `causes` that are supported or leant towards, and those `ruled_out`, by their mechanisms' names.

    The period is the `present` one, or one that the user has `chosen`, or else an earlier one. The
    finding that leads may be `of_outcomes`: admissions, deaths or a signal beside the curve.
    """

    kind: Literal["cause"] = "cause"
    start: date
    end: date
    present: bool
    chosen: bool
    standing: Literal["supported", "leaning", "open", "none"]
    causes: tuple[str, ...] = ()
    ruled_out: tuple[str, ...] = ()
    of_outcomes: bool = False
