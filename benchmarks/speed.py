"""Speed beside other tools, and how it scales. Prints the tables of docs/benchmarks.md.

    make bench
    make bench PARTS="curve posterior"

The parts are start, curve, posterior, phases, scan and scaling. Keep the machine otherwise idle. The real
data are found through EPIPLATEAU_DATA.
"""

import compileall
import os
import platform
import sys
import tempfile
import time
import tracemalloc
from datetime import date
from importlib.metadata import version
from pathlib import Path
from statistics import median
from unittest import mock

import numpy as np
import pandas as pd
import peers
from measuring import command, row, seconds, table

import epiplateau as ep
from epiplateau.base.threads import one_thread
from epiplateau.data.counts import by_location, total
from epiplateau.inference import fitter, modes
from epiplateau.inference.diagnostics import effective_draws
from epiplateau.inference.posterior import Posterior
from epiplateau.mechanisms.registry import BUILT_IN
from epiplateau.preparing.screening import screen

DATA = Path(os.environ.get("EPIPLATEAU_DATA", Path(__file__).parents[2] / "shared" / "data")) / "2020"
WORLD, COUNTIES = (DATA / f"time_series_covid19_confirmed_{area}.csv" for area in ("global", "US"))
FIRST, FLAT, LAST, SWEDES = date(2020, 3, 1), date(2020, 4, 5), date(2020, 5, 31), 10_350_000
SWEDEN = ("analyse", WORLD, "--where", "Country/Region=Sweden", "--from", FIRST, "--to", LAST)


def sweden():
    return ep.read(WORLD, where={"Country/Region": "Sweden"}, start=FIRST, end=LAST)


def warm(*arguments):
    command(*arguments)
    return median(command(*arguments).seconds for _ in range(5))


def start(folder):
    table("Command", "Time")
    row("`--help`", f"{warm('--help'):.2f} s")
    cold = command(*SWEDEN, "--json", env=os.environ | {"NUMBA_CACHE_DIR": str(folder / "kernels")})
    row("The first `analyse`, which compiles", f"{cold.seconds:.0f} s")
    row("`analyse` with its report", f"{warm(*SWEDEN, '--out', folder / 'report'):.1f} s")


def curve(folder):
    counts = sweden()
    daily = total(counts, "cases").count
    theirs = seconds(lambda seed: peers.epydemix_seir(daily, str(FIRST), str(LAST), SWEDES, seed))
    ep.analyse(counts)
    ours, whole = seconds(lambda seed: ep.analyse(counts, seed=seed)), warm(*SWEDEN, "--json")
    table("Sweden", "epiplateau", "epydemix", "Times faster")
    for name, time_taken in (("`ep.analyse`", ours), ("`analyse --json`, warm", whole)):
        row(name, f"{time_taken:.2f} s", f"{theirs:.1f} s", f"{theirs / time_taken:.1f}")
    floor(lambda: ep.analyse(counts))


def floor(work):
    """The evaluations of a log density in `work`, and their cost in large batches."""
    made, evaluate = {}, Posterior.evaluate

    def counted(posterior, points):
        made[posterior] = made.get(posterior, 0) + len(points)
        return evaluate(posterior, points)

    with mock.patch.object(Posterior, "evaluate", counted):
        work()
    least = 0
    for posterior, count in made.items():
        points = np.asfortranarray(np.random.default_rng(0).normal(size=(256, len(posterior.parameters))))
        least += count * seconds(lambda _, p=posterior, x=points: p.log_density(x), 15) / len(points)
    count = sum(made.values())
    print(f"\nFloor: {count:,} evaluations at {1e6 * least / count:.2f} µs are {least:.2f} s.")


def posterior(folder):
    """Effective draws of the worst parameter, by one estimator for all. Ours pay for finding the modes."""
    kept = screen(total(sweden(), "cases"))
    table("Effective draws a second", "epiplateau", *(f"emcee, {move} move" for move in peers.EMCEE_MOVES))
    for name in ("clusters", "feedback", "testing", "constant", "depletion"):

        def build(mechanism=BUILT_IN[name]):
            return fitter.build_posterior(mechanism, kept, fitter.Window(FIRST, FLAT, LAST), 2)

        rates = []
        for seed in range(9):
            density, began = build(), time.perf_counter()
            drawn = fitter.sample_posterior(density, seed).mixing.effective_draws
            rates.append(drawn / (time.perf_counter() - began))
        best = modes.climb(density, modes.starting_points(density, np.random.default_rng(0)))[0]
        cells = []
        for move in peers.EMCEE_MOVES:
            began = time.perf_counter()
            draws = peers.emcee_draws(density, best, move, 0)
            elapsed = time.perf_counter() - began
            rate = effective_draws(draws[..., : density.noise.stop]) / elapsed
            cells.append(f"{rate:,.0f} ({median(rates) / rate:.0f} times fewer)")
        row(f"`{name}`", f"{median(rates):,.0f}", *cells)


def phases(folder):
    curves = [series.count for series in by_location(ep.read(COUNTIES), "cases").values()]
    theirs = seconds(lambda _: [peers.pelt(daily) for daily in curves], 1)
    command("phases", COUNTIES)
    table(f"`phases --each`, {len(curves):,} counties", "Time", "Memory", "ruptures", "Times faster")
    for jobs in (1, 2):
        cost = command("phases", COUNTIES, "--each", "--json", "--jobs", jobs)
        cells = f"{cost.seconds:.1f} s", f"{cost.gigabytes:.2f} GB", f"{theirs:.0f} s"
        row(f"`--jobs {jobs}`", *cells, f"{theirs / cost.seconds:.0f}")


def scan(folder):
    command(*SWEDEN, "--json")
    table("All counties", "Time", "Memory")
    for arguments in (("phases", "--json"), ("analyse", "--out", folder / "scan")):
        cost = command(arguments[0], COUNTIES, "--each", *arguments[1:])
        row(f"`{arguments[0]} --each`", f"{cost.seconds:.0f} s", f"{cost.gigabytes:.2f} GB")


def plateau(days, places):
    """One plateau to the very end."""
    rng = np.random.default_rng(0)
    mean = rng.lognormal(0, 0.5, (places, 1)) * (2 + 500 / (1 + np.exp((25 - np.arange(days)) / 4)))
    return pd.DataFrame(
        {
            "date": np.tile(pd.date_range("2001-01-01", periods=days), places),
            "location": np.repeat([f"Place {number}" for number in range(places)], days),
            "cases": rng.negative_binomial(50, 50 / (50 + mean)).ravel(),
        }
    )


def explain_all(counts):
    """Phases may cut a long plateau in pieces, and only the last would then be fitted."""
    return ep.analyse(counts, explain=("2001-02-10", "2100-01-01"))


def _in_process(work, frame):
    def run(_):
        work(ep.read(frame, cumulative=False))

    run(0)
    elapsed = seconds(run, 3)
    tracemalloc.start()
    run(0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return elapsed, peak / 1e6


def scaling(folder):
    """Memory in process is what the call allocates; that of a command is all that it holds."""

    def each(frame):
        frame.to_csv(folder / "places.csv", index=False)
        cost = command("analyse", folder / "places.csv", "--each", "--out", folder / "places", "--jobs", 1)
        return cost.seconds, 1e3 * cost.gigabytes

    def compare(name, grown, small, large):
        (time_a, memory_a), (time_b, memory_b) = small, large
        row(
            name,
            grown,
            f"{time_a:.2f} to {time_b:.2f} s ({time_b / time_a:.1f} times)",
            f"{memory_a:.1f} to {memory_b:.1f} MB ({memory_b / memory_a:.1f} times)",
        )

    table("Work", "From, to", "Time", "Memory")
    sizes = {
        "100 to 1,000 days": ((100, 1), (1000, 1)),
        "365 to 3,650 days": ((365, 1), (3650, 1)),
        "300 to 3,000 locations": ((100, 300), (100, 3000)),
    }
    for name, work in {"`ep.phases`": ep.phases, "`ep.analyse`": explain_all}.items():
        for grown, shapes in sizes.items():
            compare(name, grown, *(_in_process(work, plateau(*shape)) for shape in shapes))
    compare(
        "`analyse --each --jobs 1`", "10 to 100 locations", each(plateau(100, 10)), each(plateau(100, 100))
    )


PARTS = {part.__name__: part for part in (start, curve, posterior, phases, scan, scaling)}


def main(names):
    if unknown := set(names) - set(PARTS):
        sys.exit(f"There is no part {', '.join(unknown)}. The parts are {', '.join(PARTS)}.")
    if not DATA.is_dir() and names != ["scaling"]:
        sys.exit(f"{DATA} is missing. Set EPIPLATEAU_DATA; docs/benchmarks.md says where to get the files.")
    compileall.compile_dir(Path(ep.__file__).parent, quiet=1)  # as installing does
    tools = ", ".join(f"{name} {version(name)}" for name in ("numba", "epydemix", "emcee", "ruptures"))
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, {tools}")
    with tempfile.TemporaryDirectory() as folder, one_thread():
        for name in names or PARTS:
            PARTS[name](Path(folder))


if __name__ == "__main__":
    main(sys.argv[1:])
