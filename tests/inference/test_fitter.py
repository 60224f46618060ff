from dataclasses import dataclass

import emcee
import numpy as np
import pytest
from curves import counts, day, noisy, series, wave
from recovery import SIMULATORS, trial

import epiplateau as ep
from epiplateau.inference import sampler
from epiplateau.inference.fitter import Window, build_posterior
from epiplateau.inference.modes import climb, starting_points
from epiplateau.mechanisms.registry import BUILT_IN
from epiplateau.preparing.screening import screen


@dataclass
class Flat:
    """A user's own mechanism, in plain NumPy: a constant that is some function of one parameter."""

    level: object
    parameter: ep.Parameter
    name: str = "flat"
    assumptions: tuple = ("Nothing changes.",)

    def parameters(self, outline):
        return [self.parameter]

    def expected(self, values, days):
        return np.outer(self.level(values[self.parameter.name]), np.ones(days))

    def describe(self, found):
        return f"x is {found[self.parameter.name]}."


@pytest.mark.parametrize("name", SIMULATORS)
def test_identifiable_parameters_are_recovered(name):
    trials = [trial(name, seed) for seed in range(1000, 1008)]
    pairs = [(fit.parameters[key], value, key) for fit, truth in trials for key, value in truth.items()]
    assert np.mean([found.low <= value <= found.high for found, value, _ in pairs]) >= 0.75
    for found, value, key in pairs:
        assert found.identified == "both"
        assert found.value == pytest.approx(value, rel=0.25, abs=0.025 if key == "seeding_trend" else 0)
    assert sum(fit.diagnostics.converged for fit, _ in trials) >= 7


def test_the_end_of_seeding_is_only_bounded_until_the_curve_falls():
    flat = ep.fit(counts(noisy(wave(3000))), "clusters").parameters["seeding_days"]
    assert (flat.identified, str(flat)[:8]) == ("lower", "at least")
    days = np.arange(110)
    mean = 3000 * (1 / (1 + np.exp((20 - days) / 4)) - 1 / (1 + np.exp((80 - days) / 4))) + 20
    ended = ep.fit(counts(noisy(mean)), "clusters", start=day(0)).parameters["seeding_days"]
    assert (ended.identified, ended.value) == ("both", pytest.approx(60, abs=2))


def test_two_modes_get_their_right_weights():
    # Only x squared shows, so the two signs are weighted by the prior alone.
    prior = ep.Parameter("x", "A root", -10, 20, "normal")
    fit = ep.fit(counts(noisy(np.full(60, 100.0))), Flat(np.square, prior))
    sd = 15 / 1.645
    odds = np.exp(((-10 - 5) ** 2 - (10 - 5) ** 2) / (2 * sd**2))
    assert fit.diagnostics.converged
    assert (fit.draws["x"] > 0).mean() == pytest.approx(odds / (1 + odds), abs=0.06)
    np.testing.assert_allclose(fit.draws["x"].abs(), 10, rtol=0.06)


def test_the_posterior_agrees_with_an_independent_sampler():
    count = noisy(wave(800, rise=35, flat=63), seed=3)
    weekly = screen(series(count, every=7))
    posterior = build_posterior(BUILT_IN["feedback"], weekly, Window(day(0), day(35), day(97)), 2)
    rng = np.random.default_rng(0)
    ours, _ = sampler.sample(posterior, climb(posterior, starting_points(posterior, rng)), rng)
    size = ours.shape[2]
    reference = emcee.EnsembleSampler(96, size, posterior.log_density, vectorize=True)
    reference.random_state = np.random.RandomState(0).get_state()
    reference.run_mcmc(np.median(ours, axis=(0, 1)) + 0.01 * rng.normal(size=(96, size)), 4000)
    theirs = reference.get_chain(discard=1000, flat=True)
    gap = np.quantile(ours.reshape(-1, size), [0.05, 0.5, 0.95], axis=0) - np.quantile(
        theirs, [0.05, 0.5, 0.95], axis=0
    )
    assert np.abs(gap / theirs.std(axis=0)).max() < 0.3


def test_a_fit_that_has_not_converged_says_so(monkeypatch):
    monkeypatch.setattr(sampler, "SAMPLING_ROUNDS", (8,))
    fit = ep.fit(counts(noisy(wave(500))), "feedback")
    assert not fit.diagnostics.converged
    assert "has not converged (nested R-hat" in str(fit)
    assert fit.diagnostics.rhat_method == "nested"


def test_a_curve_that_misses_the_counts_gets_wide_intervals_and_a_warning():
    prior = ep.Parameter("x", "The level", 100, 10_000)
    flat = ep.fit(counts(noisy(np.full(84, 1000.0))), Flat(np.abs, prior), start=day(0))
    swinging = ep.fit(
        counts(noisy(1000 + 300 * np.sin(np.arange(84) / 6.7))), Flat(np.abs, prior), start=day(0)
    )
    assert flat.diagnostics.warnings == ()
    assert "only loosely" in swinging.diagnostics.warnings[0]
    assert swinging.draws["x"].std() > 4 * flat.draws["x"].std()


def test_weekday_effects_and_the_band_of_observations_are_right():
    count = noisy(np.full(210, 2000.0))
    fit = ep.fit(counts(count), Flat(np.abs, ep.Parameter("x", "The level", 100, 10_000)))
    seen = count.reshape(-1, 7).mean(axis=0) / count.mean()
    np.testing.assert_allclose(fit.draws.loc[:, "monday":"sunday"].mean(), seen, atol=0.015)
    assert np.mean((fit.curve["figure_low"] <= count) & (count <= fit.curve["figure_high"])) == pytest.approx(
        0.9, abs=0.05
    )


def test_the_seed_decides_the_draws():
    data = counts(noisy(wave(300)))
    first, again, other = (ep.fit(data, "clusters", seed=seed).draws for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


@pytest.mark.parametrize(
    ("mechanism", "message"),
    [
        ("cluster", "The built-in ones are clusters"),
        (Flat(lambda x: x * np.nan, ep.Parameter("x", "", 1, 2)), "no finite, positive counts"),
        (Flat(lambda x: x[:1], ep.Parameter("x", "", 1, 2)), "one row a draw"),
        (Flat(np.abs, ep.Parameter("noise", "", 1, 2)), "Rename it"),
    ],
)
def test_a_faulty_mechanism_gets_a_clear_error(mechanism, message):
    with pytest.raises(ep.InputError, match=message):
        ep.fit(counts(noisy(wave(300))), mechanism)


@pytest.mark.parametrize("prior", [(2, 1, "normal"), (0, 1, "lognormal"), (1, 2, "cauchy")])
def test_an_impossible_prior_is_refused(prior):
    with pytest.raises(ep.InputError, match="Parameter x"):
        ep.Parameter("x", "", *prior)


def test_the_summit_of_ten_level_years_is_found():
    mean = 2 + 500 / (1 + np.exp((25 - np.arange(3650)) / 4))
    posterior = build_posterior(
        BUILT_IN["constant"], screen(series(noisy(mean))), Window(day(0), day(40), day(3649)), 2
    )
    starts = [starting_points(posterior, np.random.default_rng(seed)) for seed in range(2)]
    one, other = (climb(posterior, each)[0].log_density for each in starts)
    assert one == pytest.approx(other, abs=2)
