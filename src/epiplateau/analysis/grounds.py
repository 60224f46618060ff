"""What a report shows beyond the stored analysis. It is derived on demand, so that analysing stays quick."""

from dataclasses import dataclass
from datetime import timedelta

from epiplateau.analysis.futures import Futures, futures
from epiplateau.analysis.hidden import Hidden, hidden
from epiplateau.analysis.result import Analysis
from epiplateau.forecasting.track import Track, track
from epiplateau.series import Series


@dataclass(frozen=True, eq=False)
class Grounds:
    """The forecast's record, the hidden infections and the what-if runs; None where the data give none."""

    record: Track | None
    hidden: Hidden | None
    futures: Futures | None


def grounds(analysis: Analysis) -> Grounds:
    """Nothing here needs the input file."""
    return Grounds(_record(analysis), hidden(analysis), futures(analysis))


def _record(analysis: Analysis) -> Track | None:
    if analysis.outlook is None:
        return None
    figures = analysis.phases._figures
    start, end = (figures[name].to_numpy().astype("datetime64[D]") for name in ("start", "end"))
    series = Series(analysis.target, start, end, figures["count"].to_numpy(), figures["flag"].to_numpy(str))
    last_week = analysis.outlook.weeks[0].end - timedelta(7)
    return track(series, analysis._companions, last_week, analysis.settings.seed)
