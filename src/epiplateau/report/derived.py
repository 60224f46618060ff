"""What a report shows beyond the stored analysis. It is derived on demand, so that analysing stays quick."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import timedelta
from importlib import import_module

import pandas as pd

from epiplateau.analysis.answers import Answers
from epiplateau.analysis.result import Analysis, observed, verdicts
from epiplateau.base.errors import InputError
from epiplateau.evidence.kind import Figure
from epiplateau.evidence.result import figures
from epiplateau.forecasting.track import Track, track
from epiplateau.report.finding import finding, season
from epiplateau.report.futures import Futures, futures
from epiplateau.report.hidden import Hidden, hidden


@dataclass(frozen=True, eq=False)
class Derived:
    """The forecast's record, the hidden infections and the what-if runs; None where the data give none.

    `figures` are the charts of each kind of evidence, and `finding` is the briefing's. `theory` has what
    each paper says of the curve, where its cause is supported or leans that way.
    """

    record: Track | None
    hidden: Hidden | None
    futures: Futures | None
    figures: Mapping[str, Sequence[Figure]]
    finding: Figure | None
    season: Figure | None
    theory: Mapping[str, Answers]


def derive(analysis: Analysis) -> Derived:
    """Nothing here needs the input file."""
    drawn = {}
    if explained := analysis.explanation:
        drawn = {
            kind: figures(found, pd.Timestamp(explained.start)) for kind, found in explained.evidence.items()
        }
    if analysis.strains:
        drawn["strains_now"] = [replace(each, name="strains_now") for each in figures(analysis.strains)]
        if (
            explained
            and "strains" in drawn
            and explained.evidence["strains"].to_frame().equals(analysis.strains.to_frame())
        ):
            drawn["strains"] = ()
    return Derived(
        _record(analysis),
        hidden(analysis),
        futures(analysis),
        drawn,
        finding(analysis),
        season(analysis),
        _theory(analysis),
    )


def _theory(analysis: Analysis) -> dict[str, Answers]:
    found = {}
    for name, verdict in verdicts(analysis).items():
        if name in ("clusters", "feedback") and (verdict.status == "supported" or verdict.leaning == "for"):
            with suppress(InputError):  # a user's own mechanism, under the name of a built-in one
                found[name] = import_module(f"epiplateau.{name}").answers(analysis)
    return found


def _record(analysis: Analysis) -> Track | None:
    if analysis.outlook is None:
        return None
    last_week = analysis.outlook.weeks[0].end - timedelta(7)
    settings = analysis.settings
    counts = observed(analysis)
    return track(counts.series, counts.companions, last_week, settings.seed, settings.disease)
