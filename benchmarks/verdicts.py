"""How often each verdict is given in each simulated scenario.

    python benchmarks/verdicts.py [RUNS] [FIRST_SEED] [--fits] [SCENARIO ...]

Mixtures and twists get half as many runs. The period is the simulator's, and all settings are the defaults.
Every other run is judged again with its period a week earlier, and the rest with the total alone. Without
--fits the verdict rests on the evidence alone, which is several times quicker; a fit can only speak against.
"""

import sys
from datetime import timedelta

import numpy as np
from outbreaks import CAUSES, MIXTURES, simulate

import epiplateau as ep
from epiplateau.analysis import explain
from epiplateau.analysis.period import wave_window
from epiplateau.analysis.pipeline import data_of
from epiplateau.analysis.places import Region
from epiplateau.analysis.settings import plateau_rule, settings_for
from epiplateau.evidence import verdict
from epiplateau.evidence.study import Study
from epiplateau.growth.finder import find_phases
from epiplateau.mechanisms.registry import BUILT_IN

TWISTED = (
    *(f"constant/{twist}" for twist in ("ages", "strains", "holiday", "late", "weekly")),
    *(f"{cause}/weekly" for cause in ("clusters", "testing", "detection")),
    "waves/years",
)
SETTINGS = settings_for()


def judge(counts, periods, fits):
    """For each period, the status of each cause; or its leaning; or nothing, where it was not tried."""
    data = data_of(Region(counts, None, SETTINGS).whole)
    phases = find_phases(data.curve, plateau_rule(SETTINGS))
    for period in periods:
        window = wave_window(data.curve, phases, *period)
        if fits:
            verdicts = explain.explain_period(data, window, list(BUILT_IN), (), SETTINGS).mechanisms
            found = {name: (each.status, each.leaning) for name, each in verdicts.items()}
        else:
            study = Study(data, window, SETTINGS.generation_days, np.random.default_rng(SETTINGS.seed))
            examined = explain.examine(study)
            causes = {name: BUILT_IN[name].cause for name in explain.tried(list(BUILT_IN), examined)}
            evidence = verdict.weighed(dict.fromkeys(examined, ""), examined, causes).values()
            found = {name: verdict.judged(verdict.signs_of(name, evidence)) for name in causes}
        yield [(found[name][1] or found[name][0]) if name in found else "" for name in CAUSES]


def trial(scenario, seed, fits):
    """The verdicts with all the data; and then those a week earlier for an even seed, else of the total."""
    outbreak = simulate(scenario, seed)
    counts = ep.read(outbreak.table(), cumulative=False, strains=outbreak.strains)
    if seed % 2 == 0:
        return list(judge(counts, [outbreak.period, [day - timedelta(7) for day in outbreak.period]], fits))
    total = ep.read(outbreak.table(total_only=True), cumulative=False)
    return [*judge(counts, [outbreak.period], fits), *judge(total, [outbreak.period], fits)]


def rates(scenario, found):
    """In percent: each true cause supported, a false one supported, and a true one contradicted."""
    true = np.isin(CAUSES, scenario.partition("/")[0].split("+"))
    supported = found == "supported"
    wrong = supported[:, ~true].any(axis=1), (found == "contradicted")[:, true].any(axis=1)
    shown = " and ".join(f"{100 * share:.0f}" for share in supported.mean(axis=0)[true])
    return [shown, *(f"{100 * each.mean():.0f}" for each in wrong)]


def row(scenario, seeds, fits):
    found, again = np.array([trial(scenario, seed, fits) for seed in seeds]).swapaxes(0, 1)
    moved = np.array(seeds) % 2 == 0
    decided = [
        np.where(each == "supported", 1, np.where(each == "contradicted", -1, 0)) for each in (found, again)
    ]
    flips = (decided[0] * decided[1] < 0).any(axis=1)[moved]
    false = (found == "supported") & ~np.isin(CAUSES, scenario.partition("/")[0].split("+"))
    named = ", ".join(name for name, ever in zip(CAUSES, false.any(axis=0), strict=True) if ever)
    whole_data, alone = rates(scenario, found), rates(scenario, again[~moved])
    whole_data[1] += f" ({named})" * bool(named)
    return [
        f"`{scenario}`",
        str(len(found)),
        *whole_data,
        f"{flips.sum()} of {len(flips)}",
        " / ".join(alone),
    ]


def main(*arguments):
    numbers = [int(each) for each in arguments if each.isdigit()]
    runs, first_seed = [*numbers, *(100, 0)[len(numbers) :]]
    chosen = [each for each in arguments if not (each.isdigit() or each == "--fits")]
    header = ["Scenario", "Runs", "True cause supported", "A false one supported", "A true one contradicted"]
    header += ["Reversed by a week", "The same three, from the total alone"]
    print(f"| {' | '.join(header)} |\n{'|---' * len(header)}|")
    for scenario in chosen or CAUSES + MIXTURES + TWISTED:
        seeds = range(first_seed, first_seed + (runs if scenario in CAUSES else runs // 2))
        print(f"| {' | '.join(row(scenario, seeds, '--fits' in arguments))} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
