"""The types that the library hands out, for annotations and `isinstance`.

Only `Estimate` is meant to be built by hand: the arguments of the others may change.
"""

from epiplateau.analysis.analysed import Explanation
from epiplateau.analysis.answers import Answers
from epiplateau.analysis.result import Analysis
from epiplateau.analysis.settings import Settings
from epiplateau.analysis.today import Briefing
from epiplateau.base.estimate import Estimate
from epiplateau.batch.each import Analyses
from epiplateau.bulletins.result import Bulletin
from epiplateau.data.counts import Counts
from epiplateau.data.targets import Target
from epiplateau.evidence.kind import Inquiry
from epiplateau.evidence.result import Evidence, Sign
from epiplateau.evidence.verdict import Verdict
from epiplateau.facts.fact import Fact
from epiplateau.forecasting.outlook import Outlook
from epiplateau.forecasts.record import Backtest
from epiplateau.forecasts.result import Forecast
from epiplateau.growth.now import CurrentTrend, Now
from epiplateau.growth.reproduction import Reproduction
from epiplateau.growth.result import Phase, Phases
from epiplateau.inference.result import Diagnostics, Fit
from epiplateau.interventions.effects import Effect, WhatIf
from epiplateau.interventions.sweep import Sweep
from epiplateau.mechanisms.protocol import Outline, ParameterEstimate
from epiplateau.nowcasting.result import Nowcast
from epiplateau.scenarios.simulation import Simulation

__all__ = [
    "Analyses",
    "Analysis",
    "Answers",
    "Backtest",
    "Briefing",
    "Bulletin",
    "Counts",
    "CurrentTrend",
    "Diagnostics",
    "Effect",
    "Estimate",
    "Evidence",
    "Explanation",
    "Fact",
    "Fit",
    "Forecast",
    "Inquiry",
    "Now",
    "Nowcast",
    "Outline",
    "Outlook",
    "ParameterEstimate",
    "Phase",
    "Phases",
    "Reproduction",
    "Settings",
    "Sign",
    "Simulation",
    "Sweep",
    "Target",
    "Verdict",
    "WhatIf",
]


def __dir__() -> list[str]:
    return __all__
