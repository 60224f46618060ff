"""Time and peak memory of `epiplateau read` on long CSV files: python benchmarks/reading.py [ROWS ...]"""

import datetime as dt
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

DAYS = 1000
ROWS = (3_000_000, 30_000_000)


def write(path: Path, rows: int) -> None:
    """Running totals of cases and deaths, a day at a time, for counties of very different sizes."""
    rng = np.random.default_rng(0)
    size = rng.lognormal(2.5, 1.5, rows // DAYS)
    names = [f"County {number},State {number % 50}" for number in range(len(size))]
    cases, deaths = np.zeros((2, len(size)), np.int64)
    with path.open("w", encoding="utf-8") as file:
        file.write("date,county,state,cases,deaths\n")
        for offset in range(DAYS):
            day = dt.date(2020, 3, 1) + dt.timedelta(days=offset)
            mean = size * (1.2 + np.sin(offset / 40))
            cases += rng.poisson(mean)
            deaths += rng.poisson(mean / 100)
            text = day.isoformat()
            lines = zip(names, cases.tolist(), deaths.tolist(), strict=True)
            file.writelines(f"{text},{name},{ill},{dead}\n" for name, ill, dead in lines)


def measure(path: Path) -> tuple[float, float, float]:
    """Seconds, processor seconds and gigabytes of the whole command. Needs Linux or macOS."""
    began = time.perf_counter()
    command = [sys.executable, "-m", "epiplateau", "read", str(path)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed")
    memory = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    return time.perf_counter() - began, usage.ru_utime + usage.ru_stime, memory


def main(sizes: list[int]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "counts.csv"
        write(path, DAYS)
        measure(path)  # compiles the kernels
        print("| Rows | File | Time | Processor time | Peak memory |\n|---|---|---|---|---|")
        for rows in sizes:
            write(path, rows)
            seconds, busy, memory = measure(path)
            size = path.stat().st_size / 1e6
            print(f"| {rows:,} | {size:,.0f} MB | {seconds:.1f} s | {busy:.1f} s | {memory:.2f} GB |")


if __name__ == "__main__":
    main([int(rows) for rows in sys.argv[1:]] or list(ROWS))
