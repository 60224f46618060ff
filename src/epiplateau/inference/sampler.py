"""Markov chain Monte Carlo with many chains that move in step, so that each step is one batch.

Three Metropolis moves take turns. A jump proposes from a mixture fitted to the draws so far; it
crosses between modes and gives nearly independent draws where the mixture is good. A differential
step adds the difference of two earlier draws; it follows ridges and frees chains from the tails.
Weekday contrasts, which barely interact with the rest, jump on their own. Proposals are fixed
during a round, and only the last round is kept, so its draws are those of an exact sampler.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from epiplateau.arrays import Floats
from epiplateau.inference.diagnostics import Mixing, mixing
from epiplateau.inference.mixture import Mixture, fit_mixture
from epiplateau.inference.modes import Mode
from epiplateau.inference.posterior import Posterior

CHAINS = 40
#: Sweeps in each round. Rounds of warm-up only improve the proposals; after them, sampling stops at
#: the first round whose chains agree.
WARM_UP = (10, 16, 28)
ROUNDS = (64, 160, 400, 1000)
COMPONENTS = 8
#: The most draws that a mixture is fitted to.
FITTED_DRAWS = 1500
#: This share of jumps goes to the modes as first found, so that none is ever out of reach.
MODE_SHARE = 0.1
#: The weekday contrasts move once in this many sweeps.
WEEKDAY_EVERY = 3
#: Differential steps range from this share of a difference up to all of it.
SHORTEST_STEP = 0.1
CANDIDATES = 600


def sample(
    posterior: Posterior, modes: Sequence[Mode], rng: np.random.Generator, *, brief: bool = False
) -> tuple[Floats, Mixing]:
    """Draws as sweeps by chains by parameters, and how well the chains mixed."""
    main, weekdays = slice(0, posterior.noise.stop), slice(posterior.noise.stop, None)
    around_modes = _laplace(modes, main)
    chains = _Chains(posterior, _first_points(posterior, modes, rng), rng)
    weekday_jumps = _laplace(modes[:1], weekdays) if posterior.observation.has_weekdays else None
    jumps, earlier = around_modes, chains.points.copy()
    for turn, sweeps in enumerate(WARM_UP + ROUNDS):
        draws = np.empty((sweeps, *chains.points.shape))
        targets, steps = _targets(jumps, sweeps, rng), _steps(earlier[:, main], sweeps, rng)
        weekday_targets = weekday_jumps and _targets(weekday_jumps, sweeps // WEEKDAY_EVERY + 1, rng)
        for sweep in range(sweeps):
            chains.jump(main, jumps, *next(targets))
            chains.move(main, chains.points[:, main] + steps[sweep], 0.0)
            if weekday_jumps and weekday_targets and sweep % WEEKDAY_EVERY == 0:
                chains.jump(weekdays, weekday_jumps, *next(weekday_targets))
            draws[sweep] = chains.points
        if turn >= len(WARM_UP) - brief and ((found := mixing(draws[..., main])).converged or brief):
            break
        earlier = rng.permutation(draws[sweeps // 4 :].reshape(-1, draws.shape[2]))[:FITTED_DRAWS]
        components = min(2 * turn + 2, COMPONENTS)
        jumps = fit_mixture(earlier[:, main], components, rng).blend(around_modes, MODE_SHARE)
        weekday_jumps = weekday_jumps and fit_mixture(earlier[:, weekdays], 1, rng)
    return draws, found


def _laplace(modes: Sequence[Mode], block: slice) -> Mixture:
    """Bells at the modes. Their weights are evened out, since Laplace's masses are rough."""
    return Mixture(
        np.exp(np.array([mode.log_mass - modes[0].log_mass for mode in modes]) / 3),
        np.array([mode.point[block] for mode in modes]),
        np.array([np.linalg.inv(mode.information)[block, block] for mode in modes]),
    )


def _first_points(posterior: Posterior, modes: Sequence[Mode], rng: np.random.Generator) -> Floats:
    """Importance resampling, without replacement, of the modes and of draws around them."""
    proposal = _laplace(modes, slice(None))
    points = np.concatenate([proposal.centres, proposal.draw(CANDIDATES, rng)])
    keys = posterior.log_density(points) - proposal.log_density(points) + rng.gumbel(size=len(points))
    ranked = np.argsort(-keys)[: np.isfinite(keys).sum()]
    return np.asarray(points[np.resize(ranked, CHAINS)])


def _targets(proposal: Mixture, sweeps: int, rng: np.random.Generator) -> Iterator[tuple[Floats, Floats]]:
    """For each sweep, where the chains try to jump and the proposal's log density there."""
    points = proposal.draw(sweeps * CHAINS, rng)
    return zip(np.split(points, sweeps), np.split(proposal.log_density(points), sweeps), strict=True)


def _steps(earlier: Floats, sweeps: int, rng: np.random.Generator) -> Floats:
    one, other = earlier[rng.integers(len(earlier), size=(2, sweeps, CHAINS))]
    return np.asarray(SHORTEST_STEP ** rng.random((sweeps, CHAINS, 1)) * (one - other))


class _Chains:
    def __init__(self, posterior: Posterior, points: Floats, rng: np.random.Generator) -> None:
        self._posterior, self._rng = posterior, rng
        self.points, self._density = points, posterior.log_density(points)

    def jump(self, block: slice, proposal: Mixture, targets: Floats, log_density: Floats) -> None:
        self.move(block, targets, proposal.log_density(self.points[:, block]) - log_density)

    def move(self, block: slice, proposed: Floats, correction: Floats | float) -> None:
        points = self.points.copy()
        points[:, block] = proposed
        density = self._posterior.log_density(points)
        accept = density - self._density + correction > -self._rng.standard_exponential(CHAINS)
        self.points[accept], self._density[accept] = points[accept], density[accept]
