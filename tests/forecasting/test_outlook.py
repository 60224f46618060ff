import curves
import numpy as np
import pandas as pd
import pydantic
import pytest
from outputs import svg

import epiplateau as ep
from epiplateau import forecast
from epiplateau.results import Outlook


def look(count, level=None, every=1):
    count = np.reshape(count, (-1, every)).sum(axis=1)
    dates = pd.date_range(curves.day(every - 1), periods=len(count), freq=f"{every}D")
    counts = ep.read(pd.DataFrame({"date": dates, "cases": count.round()}), cumulative=False, late_days=0)
    return curves.projections(counts).total.outlook(level)


def test_it_is_the_forecast_of_that_curve():
    count = curves.noisy(curves.wave(400))
    found, made = look(count), forecast(curves.counts(count))
    assert tuple(week.end for week in found.weeks) == made.week_ends
    assert found.to_frame()["value"].equals(made.to_frame()["value"])
    assert found.recent[-1].count == pytest.approx(count[-7:].sum())  # the data end on a Saturday
    assert (found.plateau, len(found.summary)) == ((), 1)


def test_a_long_plateau_probably_holds():
    soon, later = look(curves.noisy(np.full(200, 400.0)), 400).plateau
    assert (soon.after_weeks, later.after_weeks) == (2, 4)
    assert min(soon.holds, later.holds) > 0.9
    assert later.fallen + later.holds + later.risen == pytest.approx(1)
    assert (later.low, later.high) == pytest.approx((2800 / 1.05**4, 2800 * 1.05**4))


@pytest.mark.parametrize(
    ("turn", "likelier", "rarer"), [(0.02, "risen", "fallen"), (-0.02, "fallen", "risen")]
)
def test_a_turn_at_the_end_tilts_the_chances(turn, likelier, rarer):
    mean = 2000 * np.exp(turn * np.maximum(np.arange(120) - 105, 0))
    later = look(curves.noisy(mean, noise=0.03), 2000).plateau[-1]
    assert getattr(later, likelier) > 3 * getattr(later, rarer)


def test_chances_match_how_often_simulated_plateaus_hold(waves):
    counts = waves(120, 64, level=7000, shock=0.05)
    chances = [look(np.repeat(row[:60] / 7, 7), row[57:60].mean() / 7, every=7).plateau[-1] for row in counts]
    held = [found.low <= row[-1] <= found.high for found, row in zip(chances, counts, strict=True)]
    assert np.mean([found.holds for found in chances]) == pytest.approx(np.mean(held), abs=0.12)


def test_parts_and_other_targets_are_borrowed_from():
    counts = [curves.noisy(np.full(210, 100.0), seed) for seed in range(4)]
    tables = [
        curves.table(count).assign(location=f"p{i}", tests=30 * count) for i, count in enumerate(counts)
    ]
    found = curves.projections(ep.read(pd.concat(tables), cumulative=False)).total.outlook()
    assert "shared" in " ".join(found.assumptions)
    assert found.weeks[0].quantiles[11] == pytest.approx(400 * curves.WEEKDAYS.sum(), rel=0.1)


@pytest.mark.parametrize(("days", "every"), [(2, 1), (6, 1), (300, 30)])
def test_too_few_or_too_coarse_observations_give_none(days, every):
    assert look(np.full(days, 50), every=every) is None


def test_it_is_stored_whole_and_drawn():
    found, stored = look(curves.noisy(curves.wave(400)), 400), pydantic.TypeAdapter(Outlook)
    assert stored.validate_json(stored.dump_json(found)) == found
    assert b"Plateau holds" in svg(found.plot())
