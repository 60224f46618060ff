"""Stopwatches for functions and for whole commands."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from statistics import median

import psutil

MEMORY_EVERY_SECONDS = 0.2


def seconds(work, repeats=5):
    """The median time of `work(0)`, `work(1)` and so on. The number serves as a seed."""
    times = []
    for seed in range(repeats):
        began = time.perf_counter()
        work(seed)
        times.append(time.perf_counter() - began)
    return median(times)


@dataclass
class Cost:
    seconds: float
    gigabytes: float


def start(*arguments, env=None, errors=subprocess.DEVNULL):
    command = [sys.executable, "-m", "epiplateau", *map(str, arguments)]
    return psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=errors, env=env)


def command(*arguments, env=None):
    """The time of a whole command, and the peak of the resident memory of all its processes together."""
    with tempfile.TemporaryFile("w+") as errors:
        began, peak = time.perf_counter(), 0
        process = start(*arguments, env=env, errors=errors)
        while not _ended(process):
            with suppress(psutil.Error):  # one of them has just ended
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
        elapsed = time.perf_counter() - began
        if process.returncode:
            errors.seek(0)
            sys.exit(f"epiplateau {' '.join(map(str, arguments))} failed:\n{errors.read()}")
    return Cost(elapsed, peak / 1e9)


def _ended(process):
    for _ in range(round(MEMORY_EVERY_SECONDS / 0.005)):
        if process.poll() is not None:
            return True
        time.sleep(0.005)
    return False


def table(*header):
    print(f"\n| {' | '.join(header)} |\n{'|---' * len(header)}|", flush=True)


def row(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)
