import os
import subprocess
import sys

import pytest

import epiplateau

from .samples import AWKWARD, NORTH, series, table

COMMAND = [sys.executable, "-m", "epiplateau", "read"]


def test_counts_go_to_standard_output_and_notes_to_standard_error(cli):
    run = cli("read", AWKWARD / "suppressed.csv", "--from", "2021-03-05", "--to", "2021-03-06")
    assert run.out.splitlines() == [
        "location,target,start,end,count,flag",
        "all,cases,2021-03-05,2021-03-05,7,",
        "all,cases,2021-03-06,2021-03-06,,suppressed",
    ]
    assert run.err.splitlines() == [
        'Read cases from "cases", dates from "date".',
        "The values are counts of new events, not running totals.",
        "Reports are daily, 5 to 6 March 2021.",
        "Counts flagged, and kept as published: 1 withheld (suppressed) on 2021-03-06.",
    ]


def test_names_are_neither_markup_nor_escape_codes(cli, saved):
    run = cli(
        "read", saved(table("date,[bold]region\x1b[2J,cases", lambda d, n, s: f"{d},=A\x1b]0;\x07,{n}"))
    )
    assert '"[bold]region [2J"' in run.err
    assert run.out.splitlines()[1].startswith("=A ]0;,cases")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--where", "region"], "region=North"),
        (["--where", "region=North"], 'no column "region"'),
        (["--deaths", "dead"], 'only "date" and "cases"'),
        (["--date", "cases"], "--date"),
        (["--cases", "date"], "both the dates and the cases"),
        (["--from", "March"], "2021-03-12"),
        (["--from", "2022-01-01"], "end on 2021-05-09"),
        (["--to", "2020-01-01"], "starts on 2021-03-01"),
        (["--from", "2021-04-02", "--to", "2021-04-01"], "Swap"),
        (["--to", "2021-03-01", "--cumulative"], "two dates"),
        (["--encoding", "rot13"], "not an encoding"),
        (["--week-system", "lunar"], '"iso" or "mmwr"'),
    ],
)
def test_bad_options(cli, arguments, message):
    run = cli("read", AWKWARD / "clean.csv", *arguments)
    assert (run.status, run.out) == (2, "")
    assert message in run.err


def test_output_is_utf8_and_a_closed_pipe_is_quiet(saved):
    header, *lines = series(NORTH).splitlines()
    path = saved("\n".join([f"region,{header}", *(f"Łódź {i},{line}" for i in range(200) for line in lines)]))
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    with subprocess.Popen(
        [*COMMAND, path], stdout=subprocess.PIPE, stderr=subprocess.PIPE, env=environment
    ) as run:
        run.stdout.readline()
        assert run.stdout.readline().decode().startswith("Łódź 0,cases,")
        run.stdout.close()
        assert b"Error" not in run.stderr.read()
    assert run.returncode == 0


def test_help_imports_no_numerical_library():
    run = subprocess.run(
        [COMMAND[0], "-X", "importtime", *COMMAND[1:], "--help"], capture_output=True, text=True
    )
    assert "running totals" in run.stdout.lower()
    assert "numpy" not in run.stderr


def test_the_version_is_printed(cli):
    run = cli("--version")
    assert (run.status, run.out) == (0, f"epiplateau {epiplateau.__version__}\n")
