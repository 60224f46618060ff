import csv
import json

import pytest

from .samples import AWKWARD

CASES = [
    case | {"file": folder + case["file"]}
    for folder in ("", "agencies/", "more/")
    for case in json.loads((AWKWARD / folder / "cases.json").read_text(encoding="utf-8"))
]


@pytest.mark.parametrize("case", CASES, ids=lambda case: " ".join([case["file"], *case["args"]]))
def test_awkward_file(cli, case):
    run = cli("read", AWKWARD / case["file"], *case["args"])
    expect = dict(case["expect"])
    if "error" in expect:
        assert (run.status, run.out) == (2, "")
        assert expect["error"] in run.err
        return
    if run.status and expect.get("or_error", "\0") in run.err:  # asking is right too
        return
    expect.pop("or_error", None)
    rows = list(csv.DictReader(run.out.splitlines()))
    if target := expect.pop("target", None):
        rows = [row for row in rows if row["target"] == target]
    if "interval" in expect:
        assert expect.pop("interval") in [[row["start"], row["end"]] for row in rows]
    seen = {
        "total": sum(float(row["count"] or 0) for row in rows),
        "rows": len(rows),
        "locations": sorted({row["location"] for row in rows}),
        "flags": {row["end"]: row["flag"] for row in rows if row["flag"]},
    }
    assert {key: seen[key] for key in expect} == expect


@pytest.mark.parametrize("name", ["backlog", "silent-weekends", "turns-weekly", "stalled"])
def test_quirks_leave_the_plateau_as_it_was(cli, name):
    clean, awkward = (
        json.loads(cli("phases", AWKWARD / f"{file}.csv", "--json").out)["phases"] for file in ("clean", name)
    )
    assert [phase["kind"] for phase in awkward] == [phase["kind"] for phase in clean] == ["plateau"]
    assert awkward[0]["start"] == clean[0]["start"]
    assert awkward[0]["end"] >= "2021-05-06"  # the last three days are absent or stalled in two of the files
    assert awkward[0]["mean_daily"] == pytest.approx(clean[0]["mean_daily"], rel=0.01)
