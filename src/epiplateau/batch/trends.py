"""The trend today of one location, without the rest of its analysis."""

from epiplateau.analysis.result import observed
from epiplateau.analysis.settings import plateau_rule
from epiplateau.analysis.today import present
from epiplateau.base.threads import one_thread
from epiplateau.batch.scan import Task
from epiplateau.data.series import Observed
from epiplateau.growth.finder import find_phases
from epiplateau.growth.now import CurrentTrend
from epiplateau.preparing.prepared import prepare


@one_thread()
def trend_of(task: Task) -> tuple[CurrentTrend | None, Observed]:
    """The trend that the location's analysis would give, and the series behind it."""
    curve, rule = prepare(task.reported, task.settings.seed), plateau_rule(task.settings)
    phases = find_phases(curve, rule)
    return present(curve, task.today, phases, rule)[0], observed(phases)
