"""When each count was published, and each change to it."""

from dataclasses import dataclass, replace

import numpy as np

from epiplateau.base.arrays import Bools, Floats, Ints

_ENTRY_FIELDS = ("location", "end", "release", "first_release", "change")


@dataclass(frozen=True, eq=False)
class Reports:
    """One target's history as a ledger. Days count from 1970, and `location` indexes `locations`.

    An entry says that `release` added `change` to the count of the period up to `end`, which had been
    published since `first_release`. With `absent_is_zero`, a period without an entry had no events so far.
    A `continuous` history comes from dates of report, and has every day among its `releases`.
    """

    locations: tuple[str, ...]
    releases: Ints
    continuous: bool
    absent_is_zero: bool
    location: Ints
    end: Ints
    release: Ints
    first_release: Ints
    change: Floats

    def take(self, keep: Bools) -> "Reports":
        """Some entries."""
        return replace(self, **{name: getattr(self, name)[keep] for name in _ENTRY_FIELDS})

    def totals(self, ends: Ints, days: Ints) -> Floats:
        """Locations by `ends`: the total of the seven days up to each, as it stood on each of `days`."""
        recent = self.take(self.end > ends.min() - 7)
        sums = [
            np.bincount(
                recent.location,
                recent.change * ((end - 7 < recent.end) & (recent.end <= end) & (recent.release <= day)),
                len(self.locations),
            )
            for end, day in zip(ends, days, strict=True)
        ]
        return np.array(sums, float).T
