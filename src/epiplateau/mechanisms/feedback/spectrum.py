"""The linearisation at a fixed point. Each row is one fixed point."""

import numpy as np

from epiplateau.base.arrays import Bools, Floats
from epiplateau.mechanisms.feedback.course import Course, profiles

#: Finding roots costs the cube of the degree. This allows 500 draws with a fitted memory and a week's delay.
ROOT_WORK = 500 * 45**3
#: Enough for a median and a rough 90% interval.
FEWEST_PERIODS = 40
#: Radians a day, from a swing of two years to one of two days, in steps of 3%.
FREQUENCIES = np.geomspace(2 * np.pi / 730, np.pi, 200)


def characteristic(course: Course, attention: Floats, a: Floats, b: Floats) -> Floats:
    """The coefficients, highest power first, of

        1 - b sum_k i_k z^-(k+1) + a (sum_m w_m z^-m) (sum_k d_k z^-(k+2)) = 0

    where i and d are the profiles of infectiousness and detection, each scaled to sum to 1, and a and b
    are the elasticities -R g'(R) / g(R) and I h'(I) / h(I).
    """
    infectiousness, detection = (profile / (profile.sum() or 1) for profile in profiles(course))
    memory = attention.shape[-1]
    rows = np.zeros((len(a), len(detection) + memory + 1))
    rows[:, 0] = 1
    rows[:, 1 : len(infectiousness) + 1] = -b[:, None] * infectiousness
    for age, share in enumerate(detection):
        rows[:, age + 2 : age + 2 + memory] += share * a[:, None] * attention
    return rows


def dominant_root(polynomial: Floats) -> complex:
    """The root of largest modulus."""
    roots = np.roots(polynomial)
    return complex(roots[np.argmax(abs(roots))])


def period(root: complex) -> float:
    """The days from peak to peak of a root's mode; infinite if it does not swing."""
    return float(2 * np.pi / abs(np.angle(root))) if np.angle(root) else np.inf


def stable(polynomials: Floats) -> Bools:
    """Whether all roots lie inside the unit circle. The Schur-Cohn test is far quicker than finding them."""
    inside, rows = np.ones(len(polynomials), dtype=bool), polynomials
    while rows.shape[1] > 1:
        inside &= abs(rows[:, -1]) < 1
        reflection = np.where(inside, rows[:, -1], 0)[:, None]
        rows = (rows - reflection * rows[:, ::-1])[:, :-1] / (1 - reflection**2)
    return inside


def delay_margin(course: Course, attention: Floats, a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """The least extra delay of publication that makes each fixed point unstable, and its swings' period.

    A delay turns the loop's response without changing its size. So a root can reach the unit circle only at
    a frequency where that size is 1, once the delay has turned it to -1. Both are infinite if there is none.
    A point that is unstable already has a margin of 0.
    """
    infectiousness, detection = (profile / profile.sum() for profile in profiles(course))

    def transform(weights: Floats, lag: int) -> Floats:
        return np.asarray(weights @ np.exp(-1j * np.outer(np.arange(weights.shape[-1]) + lag, FREQUENCIES)))

    loop = a[:, None] * transform(attention, 0) * transform(detection, 2)
    loop /= 1 - b[:, None] * transform(infectiousness, 1)
    size = np.log(abs(loop) + 1e-300)
    row, at = np.nonzero(size[:, :-1] * size[:, 1:] < 0)
    part = size[row, at] / (size[row, at] - size[row, at + 1])
    frequency = FREQUENCIES[at] + part * np.diff(FREQUENCIES)[at]
    phase = np.angle(-loop[row, at]) + part * np.angle(loop[row, at + 1] / loop[row, at])
    delays = np.full(size.shape, np.inf)
    delays[row, at] = phase % (2 * np.pi) / frequency
    margin, polynomials = delays.min(axis=1), characteristic(course, attention, a, b)
    periods = np.full(len(a), np.inf)
    first = delays[row, at] == margin[row]
    periods[row[first]] = 2 * np.pi / frequency[first]
    today = lasting_periods(polynomials)
    return np.where(np.isnan(today), margin, 0), np.where(np.isnan(today), periods, today)


def lasting_periods(polynomials: Floats) -> Floats:
    """NaN for each stable draw. Where roots are dear, the periods of the first draws stand for the rest."""
    periods, swinging = np.full(len(polynomials), np.nan), ~stable(polynomials)
    sample = polynomials[swinging][: max(ROOT_WORK // polynomials.shape[1] ** 3, FEWEST_PERIODS)]
    periods[swinging] = np.resize([period(dominant_root(each)) for each in sample], swinging.sum())
    return periods
