"""The share of infections that become reported cases: the disease's range, narrowed by the data."""

import math
from dataclasses import dataclass
from datetime import date, timedelta

from epiplateau.analysis.analysed import Analysed, observed
from epiplateau.base import words
from epiplateau.base.diseases import COVID, DISEASES, Disease
from epiplateau.data.series import Series
from epiplateau.data.targets import Target
from epiplateau.inference.result import Fit

#: Mean generation intervals that have been found for COVID-19. Any other says that this is another disease.
COVID_GENERATION_DAYS = (3, 7)
#: Deaths are set against cases over at least this many days.
FEWEST_DEATH_DAYS = 14
#: Few people are infected twice within half a year.
IMMUNE_DAYS = 182
#: A bound near or past the far end of the range puts that end in doubt too, so it gives way by this factor.
BOUND_LEEWAY = 2


@dataclass(frozen=True)
class Ascertainment:
    """The range of the share for `disease` once the data have spoken, and `reasons` for any change."""

    disease: Disease
    low: float
    high: float
    reasons: tuple[str, ...] = ()


def ascertainment(fitted: Analysed | Fit) -> Ascertainment | None:
    """None unless these are cases of a disease whose range is known. A fit alone has nothing to narrow it.

    Deaths show the most that can have been found, and the population the least.
    """
    cases = observed(fitted).series
    if isinstance(fitted, Fit):
        disease = _suited(cases.target, cases.target.disease, _generation(fitted))
        return Ascertainment(disease, *disease.ascertainment) if disease else None
    disease = _suited(cases.target, fitted.settings.disease, fitted.settings.generation_days)
    if disease is None or fitted.explanation is None:
        return None
    period = fitted.explanation.start, fitted.explanation.end
    most = min(1.0, _most_found(fitted, disease, *period))
    recent = _sound(cases, period[1] - timedelta(IMMUNE_DAYS - 1), period[1])
    least = float(recent.count.sum()) / (fitted.population or math.inf)
    least = least if least < most else 0.0  # as where a population is given in thousands
    low, high = disease.ascertainment
    if most < low and not (fitted.settings.disease or cases.target.disease):
        return None  # far deadlier than the disease that it was taken for
    reasons = []
    if most < high:
        reasons.append(
            f"If at most {words.percent(disease.most_fatal)} of the infected die, the deaths show that at "
            f"most {share_text(most)} of infections were reported."
        )
    if least > low:
        reasons.append(
            f"If nobody was infected twice in half a year, the size of the population shows that at least "
            f"{share_text(least)} were reported."
        )
    low, high = max(min(low, most / BOUND_LEEWAY), least), min(max(high, least * BOUND_LEEWAY), most)
    return Ascertainment(disease, low, high, tuple(reasons))


def share_text(value: float) -> str:
    """A percentage with two digits, however small."""
    return f"{words.number(100 * value, 2, decimals=6)}%"


def mean_daily(series: Series, start: date, end: date) -> float:
    """Of the unflagged counts that end within these days; 0 if there are none."""
    sound = _sound(series, start, end)
    return float(sound.count.sum() / max(sound.days.sum(), 1))


def _sound(series: Series, start: date, end: date) -> Series:
    last = series.offsets(start)[1]
    return series.take((last >= 0) & (last <= (end - start).days) & (series.flag == "") & (series.count >= 0))


def _suited(target: Target, stated: str, generation_days: float | None) -> Disease | None:
    """The `stated` disease; or COVID-19, unless the file or the generation interval says otherwise."""
    if target.role != "cases":
        return None
    if stated:
        return DISEASES.get(stated)
    shortest, longest = COVID_GENERATION_DAYS
    like_covid = generation_days is None or shortest <= generation_days <= longest
    return COVID if target.disease == COVID.name or (like_covid and not target.disease) else None


def _generation(fit: Fit) -> float | None:
    """As the fit assumed it. The feedback model infects evenly on each day of its `incubation_days`."""
    days, infectious = fit.assumed.get("generation_days"), fit.assumed.get("incubation_days")
    if isinstance(days, int | float):
        return days
    return (infectious + 1) / 2 if isinstance(infectious, int) else None


def _most_found(analysis: Analysed, disease: Disease, start: date, end: date) -> float:
    """The cases over the fewest infections that could give the deaths that followed them."""
    counted = (each for each in observed(analysis).companions.values() if each.target.is_count)
    deaths = next((each for each in counted if each.target.role == "deaths"), None)
    if deaths is None:
        return math.inf
    lag = timedelta(round(analysis.settings.death_delay_days))
    end = min(end, deaths.last_day - lag)
    start = min(start, end - timedelta(FEWEST_DEATH_DAYS - 1))
    died = _sound(deaths, start + lag, end + lag)
    fewest = died.count.sum() - 2 * math.sqrt(died.count.sum())  # two standard deviations below
    cases = mean_daily(observed(analysis).series, start, end)
    if fewest <= 0 or not cases or died.days.sum() < FEWEST_DEATH_DAYS / 2:
        return math.inf
    return float(cases * disease.most_fatal * died.days.sum() / fewest)
