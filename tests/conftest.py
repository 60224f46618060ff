import os
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from epiplateau.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder of real surveillance files, which is not part of the project."""
    folder = Path(os.environ.get("EPIPLATEAU_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not (folder / "2020").is_dir():
        pytest.skip("the real data are absent; set EPIPLATEAU_DATA to their folder")
    return folder


@pytest.fixture(scope="session")
def downloads(tmp_path_factory):
    return tmp_path_factory.mktemp("downloads")


@pytest.fixture(scope="session")
def browser(downloads):
    """Chromium, or the Firefox that EPIPLATEAU_FIREFOX names."""
    firefox = os.environ.get("EPIPLATEAU_FIREFOX")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not (chromium or firefox):
        pytest.skip("no Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        if firefox:
            yield playwright.firefox.launch(
                channel="moz-firefox", executable_path=firefox, downloads_path=downloads
            )
        else:
            yield playwright.chromium.launch(executable_path=chromium)


@dataclass
class Run:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run the command line in this process."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Run(stop.value.code, *capsys.readouterr())

    return run
