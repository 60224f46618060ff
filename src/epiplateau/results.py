"""The types that the library hands out, for annotations and `isinstance`.

Only `Estimate` is meant to be built by hand: the arguments of the others may change.
"""

from epiplateau.analysis.analysed import Explanation as Explanation
from epiplateau.analysis.answers import Answers as Answers
from epiplateau.analysis.result import Analysis as Analysis
from epiplateau.analysis.settings import Settings as Settings
from epiplateau.analysis.today import Briefing as Briefing
from epiplateau.base.estimate import Estimate as Estimate
from epiplateau.batch.each import Analyses as Analyses
from epiplateau.bulletins.result import Bulletin as Bulletin
from epiplateau.data.counts import Counts as Counts
from epiplateau.data.targets import Target as Target
from epiplateau.evidence.kind import Inquiry as Inquiry
from epiplateau.evidence.result import Evidence as Evidence
from epiplateau.evidence.result import Sign as Sign
from epiplateau.evidence.verdict import Verdict as Verdict
from epiplateau.facts.fact import Fact as Fact
from epiplateau.forecasting.outlook import Outlook as Outlook
from epiplateau.forecasts.record import Backtest as Backtest
from epiplateau.forecasts.result import Forecast as Forecast
from epiplateau.growth.now import CurrentTrend as CurrentTrend
from epiplateau.growth.now import Now as Now
from epiplateau.growth.reproduction import Reproduction as Reproduction
from epiplateau.growth.result import Phase as Phase
from epiplateau.growth.result import Phases as Phases
from epiplateau.inference.result import Diagnostics as Diagnostics
from epiplateau.inference.result import Fit as Fit
from epiplateau.interventions.effects import Effect as Effect
from epiplateau.interventions.effects import WhatIf as WhatIf
from epiplateau.interventions.sweep import Sweep as Sweep
from epiplateau.mechanisms.protocol import Outline as Outline
from epiplateau.mechanisms.protocol import ParameterEstimate as ParameterEstimate
from epiplateau.nowcasting.result import Nowcast as Nowcast
from epiplateau.scenarios.simulation import Simulation as Simulation

__all__ = sorted(name for name in globals() if not name.startswith("_"))


def __dir__() -> list[str]:
    return __all__
