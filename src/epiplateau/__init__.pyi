# The public names, and where each lives. Type checkers read this file, and so does `__init__.py`.

from . import clusters as clusters
from . import feedback as feedback
from . import results as results
from .analysis.pipeline import analyse as analyse
from .analysis.pipeline import fit as fit
from .analysis.pipeline import phases as phases
from .analysis.result import Analysis as Analysis
from .analysis.today import now as now
from .analysis.whatif import whatif as whatif
from .base.errors import InputError as InputError
from .batch.each import analyse_each as analyse_each
from .batch.trends import trends as trends
from .bulletins.making import bulletin as bulletin
from .data.counts import Counts as Counts
from .evidence.kind import EvidenceKind as EvidenceKind
from .evidence.kind import Examination as Examination
from .evidence.kind import Finding as Finding
from .forecasts.backtesting import backtest as backtest
from .forecasts.forecaster import forecast as forecast
from .growth.result import Phases as Phases
from .inference.result import Fit as Fit
from .mechanisms.cause import Cause as Cause
from .mechanisms.levers import Future as Future
from .mechanisms.levers import Lever as Lever
from .mechanisms.protocol import Mechanism as Mechanism
from .mechanisms.protocol import Parameter as Parameter
from .nowcasting.nowcaster import nowcast as nowcast
from .reading import read as read
from .report.folder import save as save
from .scenarios.running import simulate as simulate
from .storage.stored import load as load

__version__: str
