import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from epiplateau.base.workers import BATCHES_AHEAD, TASKS_A_BATCH, in_order, worthwhile_jobs

KILLED = """
import os
from epiplateau.base.workers import in_order, pool

with pool(2) as executor:
    print(sum(in_order(abs, range(-4, 0), executor)), flush=True)
    os._exit(9)
"""
INTERRUPTED = """
import signal, time
from epiplateau.base import interrupts, workers

signal.signal(signal.SIGINT, signal.default_int_handler)
interrupts.end_on_interrupt()
with workers.pool(2) as executor:
    stuck = executor.submit(time.sleep, 600)
    while not stuck.running():
        time.sleep(0.01)
    signal.raise_signal(signal.SIGINT)
"""


@pytest.mark.parametrize("quick", [False, True])
def test_results_come_in_order_however_many_there_are(quick):
    tasks = range(BATCHES_AHEAD * TASKS_A_BATCH + 3)
    with ThreadPoolExecutor(3) as executor:
        assert list(in_order(str, tasks, executor, quick=quick)) == list(map(str, tasks))


def test_workers_end_when_their_parent_is_killed():
    # The workers share the pipe, so reading it ends only when they have.
    done = subprocess.run([sys.executable, "-c", KILLED], capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stdout.strip()) == (9, "10")


def test_an_interrupt_does_not_wait_for_a_pool_that_will_not_stop():
    done = subprocess.run([sys.executable, "-c", INTERRUPTED], capture_output=True, timeout=60)
    assert (done.returncode, done.stderr) == (130, b"")


@pytest.mark.parametrize(
    ("tasks", "quick", "gigabytes", "jobs"),
    [(3, False, 64, 1), (50, False, 64, 4), (50, True, 64, 1), (5000, True, 64, 8), (5000, False, 2, 2)],
)
def test_a_scan_uses_all_cores_unless_it_is_small_or_memory_is(monkeypatch, tasks, quick, gigabytes, jobs):
    sizes = {"SC_PHYS_PAGES": gigabytes, "SC_PAGE_SIZE": 2**30}
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)), raising=False)
    monkeypatch.setattr(os, "sysconf", sizes.get, raising=False)
    assert worthwhile_jobs(tasks, quick=quick) == jobs
