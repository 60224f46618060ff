"""CPU time and memory of a year's epidemic on gravity networks, as places and links grow.

python benchmarks/metapopulation.py
"""

import time
import tracemalloc

import numpy as np

from epiplateau import clusters


def timed(function, *arguments, **options):
    start = time.process_time()
    return function(*arguments, **options), time.process_time() - start


def main():
    print("places      links  started  build s  run s  run MB")
    for places, links in [(1000, 10), (10_000, 10), (10_000, 40), (10_000, 160), (50_000, 10)]:
        rng = np.random.default_rng(0)
        geography = rng.lognormal(9, 1, places), rng.uniform(35, 55, places), rng.uniform(0, 30, places)
        network, building = timed(clusters.Network.gravity, *geography, links_per_place=links)
        # A slow epidemic keeps every place busy for most of the year, which is the costly case.
        settings = {"reproduction_number": 1.6, "initial_cases": 200}
        run, running = timed(clusters.metapopulation, network, 365, **settings)
        tracemalloc.start()
        clusters.metapopulation(network, 365, **settings)
        memory = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        started = np.mean(np.isfinite(run.outbreak_day))
        print(f"{places:6,} {network.links:10,} {started:8.0%} {building:8.2f} {running:6.2f} {memory:7.0f}")


if __name__ == "__main__":
    main()
