"""The first run compiles and says so; later runs do not, wherever the package is installed."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import epiplateau as ep

PROGRAM = """
import logging
logging.basicConfig(level=logging.INFO)
from epiplateau.base.elementary import exp
print(round(exp(1.0), 4))
"""
COMPILES, LOADS = ("2.7183", 1), ("2.7183", 0)

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the user's cache is moved the Linux way")


@pytest.fixture
def run(tmp_path):
    """Runs the program from a copy of the package that can take no cache, not even from root."""
    package = tmp_path / "site" / "epiplateau"
    shutil.copytree(Path(ep.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "base" / "__pycache__").touch()

    def run(user_cache, before=""):
        settings = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
        settings |= {"PYTHONPATH": str(package.parent), "XDG_CACHE_HOME": str(user_cache)}
        done = subprocess.run(
            [sys.executable, "-c", before + PROGRAM], env=settings, capture_output=True, text=True, check=True
        )
        return done.stdout.strip(), done.stderr.count("Compiling for this machine")

    return run


def test_kernels_are_kept_in_the_users_cache_and_made_again_where_that_is_damaged(run, tmp_path):
    cache = tmp_path / "cache"
    assert run(cache) == COMPILES
    assert run(cache) == LOADS
    for file in cache.rglob("*.*"):
        if file.is_file():
            file.write_bytes(b"")
    assert run(cache) == COMPILES
    assert run(cache) == LOADS


def test_with_nowhere_to_write_it_still_runs(run, tmp_path):
    (tmp_path / "file").touch()
    assert run(tmp_path / "file" / "cache") == COMPILES


def test_with_a_full_disk_it_still_runs(run, tmp_path):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))"
    assert run(tmp_path / "cache", full) == COMPILES


def test_no_module_loads_numba_when_it_is_imported():
    program = "import sys, epiplateau.analysis.pipeline, epiplateau.reading; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


def test_flags_are_the_same_from_python_as_compiled():
    rng = np.random.default_rng(0)
    rates = rng.choice([0, 1, 1, 1, 1, 1, 1, 1, 9], (400, 300)) * rng.lognormal(3, 1.5, (400, 1))
    days = pd.date_range("2001-01-01", periods=300).strftime("%Y-%m-%d")
    wide = pd.DataFrame(rng.poisson(rates), columns=days).assign(location=[f"P{i:03}" for i in range(400)])
    many, few = (ep.read(rows, cumulative=False).to_frame() for rows in (wide, wide[:20]))
    assert {"backlog", "stalled"} <= set(few["flag"])
    pd.testing.assert_frame_equal(few, many[many["location"].isin(few["location"])], check_categorical=False)
