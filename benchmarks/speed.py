"""Processor time and peak memory, beside an earlier release and another tool, for docs/benchmarks.md.

    python benchmarks/speed.py [PART ...]

The parts are start, counties, curve, scaling and floor. Each measurement is a process of its own, on one
core, and the two versions take turns. EPIPLATEAU_RELEASE names the earlier commit, or a folder that holds it.
The real data are found through EPIPLATEAU_DATA.
"""

import compileall
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from unittest import mock

ROOT = Path(__file__).resolve().parents[1]
RELEASE = os.environ.get("EPIPLATEAU_RELEASE", "480e014")
DATA = Path(os.environ.get("EPIPLATEAU_DATA", ROOT.parent / "shared" / "data")) / "2020"
WORLD, COUNTIES = (DATA / f"time_series_covid19_confirmed_{area}.csv" for area in ("global", "US"))
FIRST, LAST, SWEDES = "2020-03-01", "2020-05-31", 10_350_000
SWEDEN = (WORLD, "--where", "Country/Region=Sweden", "--from", FIRST, "--to", LAST, "--json")
EACH = ("--each", "--json", "--jobs", 1)
TEXAS = (COUNTIES, "--where", "Province_State=Texas", *EACH)
REPEATS = 3


@dataclass(frozen=True, order=True)
class Cost:
    seconds: float
    megabytes: float

    def __str__(self):
        return f"{self.seconds:.{2 if self.seconds < 3 else 1}f} s, {self.megabytes:.0f} MB"


@dataclass
class Version:
    source: Path
    kernels: Path

    def python(self, *arguments, timed_inside=False):
        env = {"PYTHONPATH": str(self.source), "NUMBA_CACHE_DIR": str(self.kernels)}
        env |= dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
        with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as errors:
            command = [sys.executable, *map(str, arguments)]
            process = subprocess.Popen(command, stdout=out, stderr=errors, env=os.environ | env)
            _, process.returncode, used = os.wait4(process.pid, 0)
            out.seek(0), errors.seek(0)
            if process.returncode:
                sys.exit(f"{' '.join(command)} failed:\n{errors.read()}")
            seconds = float(out.read()) if timed_inside else used.ru_utime + used.ru_stime
        return Cost(seconds, used.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))

    def command(self, *arguments):
        return self.python("-m", "epiplateau", *arguments)

    def call(self, function, *arguments):
        """A function of this file, which gives its own time."""
        return self.python(__file__, "--call", function.__name__, *arguments, timed_inside=True)


def in_turns(*works):
    """The middle cost of each."""
    costs = zip(*([work() for work in works] for _ in range(REPEATS)), strict=True)
    return [sorted(each)[REPEATS // 2] for each in costs]


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def table(*header):
    print(f"\n| {' | '.join(header)} |\n{'|---' * len(header)}|")


def compared(work, ours, name, theirs, target=""):
    row(work, ours, f"{name}: {theirs}", f"{ours.seconds / theirs.seconds:.3g}", target)


def timed(work, repeats):
    times = []
    for seed in range(repeats):
        began = time.process_time()
        work(seed)
        times.append(time.process_time() - began)
    return median(times)


def sweden():
    import epiplateau as ep

    return ep.read(WORLD, where={"Country/Region": "Sweden"}, start=FIRST, end=LAST)


def one_curve():
    import epiplateau as ep

    counts = sweden()
    ep.analyse(counts)
    return timed(lambda seed: ep.analyse(counts, seed=seed), 7)


def epydemix_curve():
    """Two rates of an SEIR model with one age group, which is the least that it can be asked."""
    import numpy as np
    from epydemix import load_predefined_model, simulate
    from epydemix.calibration import ABCSampler
    from epydemix.population import Population
    from scipy import stats

    population, model = Population(), load_predefined_model("SEIR")
    population.add_population([SWEDES])
    population.add_contact_matrix(np.ones((1, 1)))
    model.set_population(population)
    sampler = ABCSampler(
        lambda values: {"data": simulate(**values).transitions["Exposed_to_Infected_total"]},
        {"transmission_rate": stats.uniform(0.1, 0.9), "recovery_rate": stats.uniform(0.1, 0.4)},
        {"epimodel": model, "start_date": FIRST, "end_date": LAST, "percentage_in_agents": 1e-5},
        sweden().to_frame()["count"].to_numpy(),
        rng=0,
    )
    return timed(lambda _: sampler.calibrate("smc", num_particles=100, num_generations=5, verbose=False), 1)


def plateau(days, places, repeats):
    """Read and explain one simulated plateau that lasts to the very end."""
    import numpy as np
    import pandas as pd

    import epiplateau as ep

    def frame(days, places):
        rng = np.random.default_rng(0)
        mean = rng.lognormal(0, 0.5, (places, 1)) * (2 + 500 / (1 + np.exp((25 - np.arange(days)) / 4)))
        levels = [f"Place {number}" for number in range(places)], pd.date_range("2001-01-01", periods=days)
        index = pd.MultiIndex.from_product(levels, names=["location", "date"])
        return pd.DataFrame(
            {"cases": rng.negative_binomial(50, 50 / (50 + mean)).ravel()}, index
        ).reset_index()

    def explain(rows, seed):
        ep.analyse(ep.read(rows, cumulative=False), explain=("2001-02-10", "2100-01-01"), seed=seed)

    explain(frame(100, min(int(places), 2)), 0)
    rows = frame(int(days), int(places))
    return timed(lambda seed: explain(rows, seed), int(repeats))


def share_in_fits():
    """Of the time of the command on Texas."""
    from epiplateau.analysis import explain
    from epiplateau.cli import main

    spent, sample = [], explain.sample_posterior

    def counted(*arguments):
        began, found = time.process_time(), sample(*arguments)
        spent.append(time.process_time() - began)
        return found

    with (
        mock.patch.object(explain, "sample_posterior", counted),
        mock.patch("sys.stdout"),
        suppress(SystemExit),
    ):
        main(["analyse", *map(str, TEXAS)])
    return sum(spent) / time.process_time()


def start(ours, theirs):
    """This comes first, while the caches are empty."""
    both = [lambda each=each: each.command("analyse", *SWEDEN) for each in (ours, theirs)]
    new, old = (work() for work in both)
    compared("First `analyse --json`, which compiles", new, "Release", old, 0.35)
    new, old = in_turns(*both)
    compared("The same, warm", new, "Release", old, 0.6)
    new, old = in_turns(lambda: ours.command("now", *SWEDEN), lambda: ours.python("-c", LIBRARIES[0]))
    compared("`now --json`", new, f"`{LIBRARIES[0]}`", old, 2)


def counties(ours, theirs):
    old = theirs.command("analyse", *TEXAS)
    compared("`analyse --each`, Texas", ours.command("analyse", *TEXAS), "Release", old, 0.4)
    texas = ours.command("now", *TEXAS)
    compared("`now --each`, Texas", texas, "Release's `analyse --each`", old, 0.125)
    compared("`now --each`, all 3,340 counties", ours.command("now", COUNTIES, *EACH), "Texas", texas, "60 s")


def curve(ours, theirs):
    new, old = in_turns(lambda: ours.call(one_curve), lambda: theirs.call(one_curve))
    compared("`ep.analyse` in process", new, "Release", old)
    compared("The same", new, "epydemix", ours.call(epydemix_curve), 1 / 50)


def scaling(ours, theirs):
    one, ten = ours.call(plateau, 365, 1, REPEATS), ours.call(plateau, 3650, 1, 1)
    compared("`ep.analyse`, ten years", ten, "One year", one, 12)
    few, many = ours.call(plateau, 100, 300, 1), ours.call(plateau, 100, 3000, 1)
    compared("`ep.analyse`, the sum of 3,000 locations", many, "300 locations", few)


LIBRARIES = (
    "import pandas, scipy.special",
    "import pandas, scipy.special, scipy.linalg, pydantic.main, typer, llvmlite.binding",
    "import pandas, scipy.special, scipy.linalg, pydantic.main, typer, numba",
)


def floor(ours, theirs):
    table("What the time goes to", "Cost")
    tuned = "from epiplateau.base.process import tune_process; tune_process(); "
    own = "import epiplateau.analysis.pipeline, epiplateau.storage.stored, epiplateau.cli"
    programs = [*LIBRARIES, f"{LIBRARIES[-1]}; {own}"]
    works = [lambda each=each: ours.python("-c", tuned + each) for each in programs]
    names = [*(f"`{each}`" for each in LIBRARIES), "The same, and the package", "The warm `analyse --json`"]
    for name, cost in zip(names, in_turns(*works, lambda: ours.command("analyse", *SWEDEN)), strict=True):
        row(name, cost)
    row("The fits' share of `analyse --each` on Texas", f"{ours.call(share_in_fits).seconds:.0%}")


PARTS = {part.__name__: part for part in (start, counties, curve, scaling, floor)}


def released(folder):
    if Path(RELEASE).is_dir():
        return Path(RELEASE).resolve() / "src"
    archive = subprocess.run(["git", "-C", ROOT, "archive", RELEASE, "src"], capture_output=True, check=True)
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return folder / "src"


def main(names):
    if unknown := set(names) - set(PARTS):
        sys.exit(f"There is no part {', '.join(unknown)}. The parts are {', '.join(PARTS)}.")
    if not DATA.is_dir():
        sys.exit(f"{DATA} is missing. Set EPIPLATEAU_DATA; docs/benchmarks.md says where to get the files.")
    chosen = [part for name, part in PARTS.items() if name in names or not names]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        versions = Version(ROOT / "src", folder / "ours"), Version(released(folder), folder / "theirs")
        for each in versions:
            compileall.compile_dir(each.source, quiet=1)  # as installing does
        for each in versions[: 1 + bool({counties, curve} & set(chosen))] * (start not in chosen):
            each.command("analyse", *SWEDEN)
        table("Work", "Cost", "Beside", "Ratio", "Target")
        for part in chosen:
            part(*versions)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--call"]:
        print(globals()[sys.argv[2]](*sys.argv[3:]))
    else:
        main(sys.argv[1:])
