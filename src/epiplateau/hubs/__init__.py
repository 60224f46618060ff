"""Submissions to hubverse hubs, and scores beside their teams.

`folder` opens a hub and `rules` its `tasks.json`; `conventions` has what hubs state only in prose. `rounds`
dates the horizons and `targets` pairs ours with theirs. A `plan` is checked before any forecast is made, and
`submission` fills it from the `course` of each series. `league` scores past forecasts.
"""

from pathlib import Path
from typing import Any

from epiplateau.forecasting.hub_results import League, Submission
from epiplateau.forecasting.origin import Origin
from epiplateau.forecasting.record import Backtest
from epiplateau.forecasting.result import Forecast
from epiplateau.hubs import plan, submission
from epiplateau.hubs.folder import Hub
from epiplateau.hubs.league import Comparison


def submit(forecast: Forecast, origin: Origin, *asked: Any) -> Submission:
    """`Forecast.to_hub`, which finds this function when it is called."""
    planned = plan.plan(plan.Request.of(*asked), origin, len(forecast.week_ends))
    return submission.submission(planned, forecast.to_frame(), forecast.paths())


def score(record: Backtest, origin: Origin, folder: str | Path, *asked: Any) -> League:
    """`Backtest.beside_hub`, which finds this function when it is called."""
    return Comparison.of(Hub.open(folder), origin, *asked).league(record.quantiles())
