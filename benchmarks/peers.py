"""The other tools' side of each comparison in `speed.py`."""

import emcee
import numpy as np
import ruptures
from epydemix import load_predefined_model, simulate
from epydemix.calibration import ABCSampler
from epydemix.population import Population
from scipy import stats

WALKERS, STEPS, BURN_IN = 64, 12_000, 2_000
EMCEE_MOVES = {"default": lambda: None, "differential": emcee.moves.DEMove}


def epydemix_seir(daily, first_day, last_day, people, seed):
    """Calibrate two rates of an SEIR model with one age group, which is the least that it can be asked."""
    population = Population()
    population.add_population([people])
    population.add_contact_matrix(np.ones((1, 1)))
    model = load_predefined_model("SEIR")
    model.set_population(population)
    sampler = ABCSampler(
        lambda values: {"data": simulate(**values).transitions["Exposed_to_Infected_total"]},
        {"transmission_rate": stats.uniform(0.1, 0.9), "recovery_rate": stats.uniform(0.1, 0.4)},
        {"epimodel": model, "start_date": first_day, "end_date": last_day, "percentage_in_agents": 1e-5},
        daily,
        rng=seed,
    )
    return sampler.calibrate("smc", num_particles=100, num_generations=5, verbose=False)


def emcee_draws(posterior, mode, move, seed):
    """Steps by walkers by parameters. It gets the vectorised density, and starts around the best mode."""
    starts = np.random.default_rng(seed).multivariate_normal(
        mode.point, np.linalg.inv(mode.information) / 4, WALKERS
    )
    sampler = emcee.EnsembleSampler(
        WALKERS, len(mode.point), posterior.log_density, moves=EMCEE_MOVES[move](), vectorize=True
    )
    sampler.random_state = np.random.RandomState(seed).get_state()
    sampler.run_mcmc(starts, STEPS)
    return sampler.get_chain(discard=BURN_IN)


def pelt(daily):
    """The changes in a straight line through log counts, under a penalty like BIC's."""
    logs = np.log1p(daily.clip(0))
    signal = np.column_stack([logs, np.ones(len(logs)), np.arange(len(logs))])
    noise = np.diff(logs).var() / 2 + 1e-3
    return ruptures.Pelt(model="linear", min_size=7, jump=1).fit_predict(
        signal, 3 * np.log(len(logs)) * noise
    )
