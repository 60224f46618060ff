"""The trends of a series' stretches, each worked out once."""

from epiplateau.noise.scatter import Scatter
from epiplateau.phasing.trend import Trend


class Stretches:
    """Naming the phases asks about the same stretches many times."""

    def __init__(self, scatter: Scatter, wobble: float) -> None:
        self.scatter = scatter
        self._wobble = wobble
        self._known: dict[tuple[int, int], Trend] = {}

    def trend(self, first: int, stop: int) -> Trend:
        """The trend of figures `first` to `stop` (excluded)."""
        if (first, stop) not in self._known:
            self._known[first, stop] = Trend(self.scatter, first, stop, self._wobble)
        return self._known[first, stop]
