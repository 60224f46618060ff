"""The trends of a series' periods, each worked out once."""

from epiplateau.growth.trend import Trend
from epiplateau.preparing.noise import Smoothed


class Periods:
    """Naming the phases asks about the same periods many times."""

    def __init__(self, smoothed: Smoothed, ar_sd: float) -> None:
        self.smoothed = smoothed
        self._ar_sd = ar_sd
        self._known: dict[tuple[int, int], Trend] = {}

    def trend(self, first: int, stop: int) -> Trend:
        """The trend of observations `first` to `stop` (excluded)."""
        if (first, stop) not in self._known:
            self._known[first, stop] = Trend(self.smoothed, first, stop, self._ar_sd)
        return self._known[first, stop]
