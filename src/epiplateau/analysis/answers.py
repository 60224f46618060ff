"""What a paper's theory says of a fitted curve, and the draws that it is asked about."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from epiplateau.analysis.analysed import verdicts
from epiplateau.analysis.result import Analysis
from epiplateau.base import checks, panels
from epiplateau.base.errors import InputError
from epiplateau.base.estimate import Estimate
from epiplateau.base.shown import Result
from epiplateau.base.vega import Chart
from epiplateau.inference.result import Fit
from epiplateau.interventions.settings import columns
from epiplateau.mechanisms.protocol import Mechanism

#: The best fit is sought among this share of the draws, those nearest to every parameter's median.
CENTRAL_SHARE = 0.05


@dataclass(frozen=True, eq=False, repr=False)
class Answers(Result):
    """`estimates` have 90% intervals over the fit's draws, and `chances` are shares of those draws.

    An end of an interval is infinite where the data set none.
    """

    estimates: Mapping[str, Estimate]
    chances: Mapping[str, float]
    _title: str = field(repr=False)
    _curve: pd.DataFrame = field(repr=False)

    def to_frame(self) -> pd.DataFrame:
        """One row an answer: quantity, value, low, high. A chance has only a value."""
        rows = [{"quantity": name, **vars(found)} for name, found in self.estimates.items()]
        return pd.DataFrame(rows + [{"quantity": name, "value": p} for name, p in self.chances.items()])

    def plot(self) -> Chart:
        """The chance of swings by the delay of publication, or the share of outbreaks that are running."""
        return panels.runs({self._title: self._curve}, "").altair()


def fit_of(fitted: object, mechanism: str, parameters: Sequence[str]) -> Fit:
    """`fitted` itself, or an analysis's fit of the built-in `mechanism`, which has `parameters`."""
    verdict = verdicts(fitted).get(mechanism) if isinstance(fitted, Analysis) else None
    fit = verdict.fit if verdict else fitted
    if isinstance(fit, Fit) and fit.mechanism == mechanism and set(parameters) <= set(fit.draws):
        return fit
    kind = f"fit of {fit.mechanism}" if isinstance(fit, Fit) else type(fit).__name__
    raise InputError(
        f"This {kind} holds no fit of the built-in {mechanism}.\n"
        f'Pass the result of ep.fit(counts, "{mechanism}").'
    )


def one_draw(fit: Fit, mechanism: Mechanism, parameters: Sequence[str], draw: int | None) -> dict[str, float]:
    """A row of the draws; by default the central one whose curve is nearest to the median curve.

    The parameters' medians would not do: they trade off, so that together they may miss the counts.
    """
    if draw is None:
        off_centre = ((fit.draws[list(parameters)].rank(pct=True) - 0.5) ** 2).sum(axis=1).to_numpy()
        curves = np.sqrt(mechanism.expected(columns(fit), len(fit.curve)))
        misfit = ((curves - np.median(curves, axis=0)) ** 2).sum(axis=1)
        draw = int(np.where(off_centre <= np.quantile(off_centre, CENTRAL_SHARE), misfit, np.inf).argmin())
    row = checks.whole("draw", draw, 0, len(fit.draws) - 1)
    return {name: float(fit.draws[name].iloc[row]) for name in parameters}


def cautions(fitted: Analysis | Fit, fit: Fit) -> list[str]:
    """What must be read with the answers: a verdict against the cause, and the fit's warnings."""
    against = isinstance(fitted, Analysis) and verdicts(fitted)[fit.mechanism].status == "contradicted"
    return ["But the evidence contradicts this cause."] * against + list(fit.diagnostics.warnings)
