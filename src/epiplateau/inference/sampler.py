"""Markov chain Monte Carlo with many chains that move in step, so that each step is one batch.

Two Metropolis moves take turns. A jump proposes from a mixture fitted to the draws so far; it
crosses between modes and gives nearly independent draws where the mixture is good. A differential
step adds the difference of two earlier draws; it follows ridges and frees chains from the tails.

Proposals are fixed during a round and fitted again after it. The draws that are kept are the later
part of all sweeps so far. Inside this module points are columns.
"""

from collections.abc import Sequence

import numpy as np

from epiplateau.base.arrays import Floats, draws_last
from epiplateau.base.compiled import kernel
from epiplateau.inference.diagnostics import SUPERCHAINS, Mixing, mixing
from epiplateau.inference.mixture import Mixture, fit_mixture
from epiplateau.inference.modes import Mode
from epiplateau.inference.posterior import Posterior

#: A multiple of the widest vector loop that the compiler makes.
CHAINS = 64
#: Sweeps in each round. Rounds of warm-up only improve the proposals; after them, sampling stops at
#: the first round whose chains agree.
WARM_UP = (3, 5)
SAMPLING_ROUNDS = (10, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128)
#: At most this share of all sweeps is kept, so that the early ones drop out of a long run.
KEPT_SHARE = 0.7
#: Jumps in each sweep, beside one differential step. They mix faster, and cost less in a batch.
JUMPS = 4
COMPONENTS = 8
#: The most draws that a mixture is fitted to.
FITTED_DRAWS = 1536
#: This share of jumps goes to the modes as first found, so that none is ever out of reach.
MODE_SHARE = 0.1
#: Differential steps range from this share of a difference up to all of it.
SHORTEST_STEP = 0.1
FIRST_CANDIDATES = 600
#: Sweeps in the rounds of a brief run, of which the last is kept.
BRIEF_ROUNDS = (2, 5)


def sample(
    posterior: Posterior, modes: Sequence[Mode], rng: np.random.Generator, *, brief: bool = False
) -> tuple[Floats, Mixing]:
    """Draws as sweeps by chains by parameters, and how well the chains mixed."""
    jumps = around_modes = _laplace(modes)
    earlier, size = _first_points(posterior, around_modes, rng), CHAINS // SUPERCHAINS
    # Nested R-hat sees how far chains remember their start only if each superchain shares one.
    chains = _Chains(posterior, earlier if brief else np.repeat(earlier[:, ::size], size, axis=1), rng)
    draws, swept, rounds = (
        np.empty((0, *chains.points.shape)),
        0,
        BRIEF_ROUNDS if brief else WARM_UP + SAMPLING_ROUNDS,
    )
    for turn, sweeps in enumerate(rounds):
        latest = chains.run(sweeps, jumps, earlier)
        swept += sweeps
        if turn < len(WARM_UP):
            draws = latest[sweeps // 4 :]
        else:
            draws = np.concatenate([draws, latest])[-min(swept - sum(WARM_UP), int(KEPT_SHARE * swept)) :]
        by_chain, last = draws.transpose(0, 2, 1), turn + 1 == len(rounds)
        if (last or turn >= len(WARM_UP)) and ((found := mixing(by_chain)).converged or last):
            break
        pool = len(draws) * CHAINS
        earlier = draws_last(by_chain[np.divmod(rng.choice(pool, min(pool, FITTED_DRAWS), False), CHAINS)])
        jumps = fit_mixture(earlier, min(2 * turn + 2, COMPONENTS), rng).blend(around_modes, MODE_SHARE)
    return by_chain, found


def _laplace(modes: Sequence[Mode]) -> Mixture:
    """Bells at the modes. Their weights are evened out, since Laplace's masses are rough."""
    return Mixture(
        np.exp(np.array([mode.log_mass - modes[0].log_mass for mode in modes]) / 3),
        np.array([mode.point for mode in modes]),
        np.array([np.linalg.inv(mode.information) for mode in modes]),
    )


def _first_points(posterior: Posterior, proposal: Mixture, rng: np.random.Generator) -> Floats:
    """Importance resampling, without replacement, of the modes and of draws around them."""
    points = np.hstack([proposal.centres.T, proposal.draw(FIRST_CANDIDATES, rng)])
    keys = posterior.log_density(points.T) - proposal.log_density(points) + rng.gumbel(size=points.shape[1])
    ranked = np.argsort(-keys)[: np.isfinite(keys).sum()]
    return draws_last(points.T[np.resize(ranked, CHAINS)])


class _Chains:
    def __init__(self, posterior: Posterior, points: Floats, rng: np.random.Generator) -> None:
        self._posterior, self._rng = posterior, rng
        self.points, self._density = points, posterior.log_density(points.T)

    def run(self, sweeps: int, jumps: Mixture, earlier: Floats) -> Floats:
        """One round, as sweeps by parameters by chains.

        A jump's target does not depend on where its chain is, so a step and all jumps after it are one batch.
        """
        rng, draws = self._rng, np.empty((sweeps, *self.points.shape))
        one, other = rng.integers(earlier.shape[1], size=(2, sweeps, CHAINS))
        steps = SHORTEST_STEP ** rng.random((sweeps, CHAINS)) * (earlier[:, one] - earlier[:, other])
        targets = jumps.draw(sweeps * JUMPS * CHAINS, rng).reshape(len(earlier), sweeps, -1)
        slack = rng.standard_exponential((sweeps, (1 + JUMPS) * CHAINS))
        here = jumps.log_density(self.points)
        for sweep in range(sweeps):
            tried = np.concatenate([self.points + steps[:, sweep], targets[:, sweep]], axis=1)
            reached, there = self._posterior.log_density(tried.T), jumps.log_density(tried)
            _accept(self.points, self._density, here, tried, reached, there, slack[sweep])
            draws[sweep] = self.points
        return draws


@kernel
def _accept(
    points: Floats, density: Floats, here: Floats,
    proposed: Floats, reached: Floats, there: Floats, slack: Floats,
) -> None:  # fmt: skip
    """Try by try, a chain moves if its log density falls by less than the `slack`.

    The first try of each is a step. For a jump, the proposal's log density `here` and `there` is taken off.
    """
    for j in range(len(reached)):
        i = j % len(density)
        if density[i] - reached[j] + (there[j] - here[i] if j > i else 0.0) < slack[j]:
            density[i], here[i] = reached[j], there[j]
            for k in range(len(points)):
                points[k, i] = proposed[k, j]
