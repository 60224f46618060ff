import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pandas as pd
import pytest
from agency import ONE_SERIES, WEDNESDAYS, facts, kept_bytes, release, run, stored

import epiplateau as ep
from epiplateau.reading import kept

pytestmark = pytest.mark.usefixtures("undrawn")
FIXTURE = Path(__file__).parents[1] / "fixtures" / "format-1-bulletin"


def in_one_file(weeks):
    return ep.read(pd.concat(release(week).assign(as_of=WEDNESDAYS[week]) for week in weeks))


def test_kept_releases_are_the_history_of_reports(tmp_path, cli):
    first, *_, last = [run(tmp_path, week).series[0] for week in range(4)]
    assert (first.releases, last.releases) == (1, 4)
    assert facts(last)["latest"].expected.value == pytest.approx(
        1.25 * facts(last)["latest"].published, rel=0.05
    )
    together = in_one_file(range(4))
    assert (last.briefing.now, last.briefing.outlook) == (ep.now(together).now, ep.now(together).outlook)
    pd.testing.assert_frame_equal(
        ep.nowcast(ep.read(last.folder)).to_frame(), ep.nowcast(together).to_frame()
    )
    for command in (["now"], ["analyse", "--json"], ["nowcast"], ["backtest"]):
        assert cli(*command, last.folder).status == 0
    assert f"{facts(last)['latest'].published:,.0f}" in cli("now", last.folder).out


def test_a_second_run_replaces_its_release_and_an_earlier_day_reads_nothing(tmp_path):
    run(tmp_path, 0)
    run(tmp_path, 1, release(1).eval("admissions = admissions + 1"))
    second = run(tmp_path, 1).series[0]
    assert (second.releases, facts(second)["change"].since) == (2, WEDNESDAYS[0])
    then = stored(tmp_path)
    run(tmp_path, 2)
    before = kept_bytes(tmp_path)
    (tmp_path / "flu.csv").unlink()
    again = ep.bulletin(tmp_path / "b.toml", as_of=WEDNESDAYS[1])
    assert (stored(tmp_path), kept_bytes(tmp_path)) == (then, before)
    assert "No file was read" in again.notes[0]
    assert "No release was kept" in ep.bulletin(tmp_path / "b.toml", as_of="2020-01-01").series[0].error


@pytest.mark.parametrize(
    "content", [b"", b"<html>Down for maintenance</html>", b"date,admissions\n", b"\0\1\2"]
)
def test_a_bad_file_damages_nothing_that_is_kept(tmp_path, cli, content):
    run(tmp_path, 0)
    before = kept_bytes(tmp_path)
    (tmp_path / "flu.csv").write_bytes(content)
    result = cli("bulletin", tmp_path / "b.toml", "--as-of", WEDNESDAYS[0])
    assert (result.status, kept_bytes(tmp_path)) == (2, before)
    assert "flu.csv" in result.err
    assert stored(tmp_path)["series"][0]["error"] in result.err


@pytest.mark.parametrize(
    "spoilt",
    [
        lambda table: table[table["region"] != "West"],
        lambda table: table[:40],
        lambda table: table[:-1],
        lambda _: release(1),
        lambda table: table.eval("admissions = admissions * 1000"),
    ],
)
def test_a_faulty_release_does_not_spoil_later_nowcasts(tmp_path, spoilt):
    for week in range(4):
        last = run(tmp_path, week, spoilt(release(week)) if week == 2 else None).series[0]
    latest = facts(last)["latest"]
    assert latest.expected.value == pytest.approx(1.25 * latest.published, rel=0.08)


def test_a_file_that_has_not_changed_keeps_its_nowcast_and_grows_stale(tmp_path):
    *_, before, after = (run(tmp_path, week, release(min(week, 2))).series[0] for week in range(4))
    assert (after.releases, facts(after)["latest"].expected) == (4, facts(before)["latest"].expected)
    assert after.briefing.now == ep.now(ep.read(after.folder)).now
    assert "stale" not in after.briefing.now.warnings
    assert "stale" in run(tmp_path, 4, release(2)).series[0].briefing.now.warnings


def test_the_publishers_mark_on_incomplete_counts_holds_in_a_kept_release(tmp_path):
    table = release(0).eval("in_reporting_delay_period = date == date.max()")
    found, alone = run(tmp_path, 0, table).series[0].briefing, ep.now(ep.read(table))
    assert "marks them as incomplete" in found.now.warnings["late_reports"]
    assert found.now == alone.now


def test_a_damaged_release_is_passed_over_and_left(tmp_path):
    folder = [run(tmp_path, week) for week in range(2)][-1].series[0].folder
    for ending in ("zip", "json"):
        (folder / f"{WEDNESDAYS[1]}.{ending}").write_bytes(b"PK half")
    last = run(tmp_path, 2).series[0]
    assert (last.releases, facts(last)["change"].since) == (2, WEDNESDAYS[0])
    assert any("is damaged" in note for note in last.briefing.notes)
    assert (folder / f"{WEDNESDAYS[1]}.zip").read_bytes() == b"PK half"


def test_runs_at_once_leave_whole_files(tmp_path):
    folder = run(tmp_path, 0).series[0].folder
    release(1).to_csv(tmp_path / "flu.csv", index=False)
    with ThreadPoolExecutor(3) as pool:
        made = list(pool.map(lambda _: ep.bulletin(tmp_path / "b.toml", as_of=WEDNESDAYS[1]), range(3)))
    assert [each.series[0].releases for each in made] == [2, 2, 2]
    assert len(list(folder.iterdir())) == 4
    assert kept.opened(folder, None, [])[-1].files["counts"][0].data == (tmp_path / "flu.csv").read_bytes()


def test_an_edited_document_is_not_replaced_and_the_release_is_still_kept(tmp_path):
    folder = run(tmp_path, 0).series[0].folder
    (tmp_path / "bulletin.docx").write_bytes(b"an afternoon's work")
    with pytest.raises(ep.InputError, match=r"bulletin\.docx"):
        run(tmp_path, 1)
    assert (tmp_path / "bulletin.docx").read_bytes() == b"an afternoon's work"
    assert kept.days_in(folder) == WEDNESDAYS[:2]


def test_an_address_is_fetched_once_and_kept_in_its_charset(tmp_path, monkeypatch):
    body, asked = release(0).replace("East", "Łódź").to_csv(index=False).encode("iso-8859-2"), []

    class Publisher(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200)
            self.send_header("Content-Type", "text/csv; charset=iso-8859-2")
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Publisher) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        one = ONE_SERIES.replace("flu.csv", f"http://127.0.0.1:{server.server_port}/flu.csv")
        made = run(tmp_path, 0, config=one + one.replace("Flu", "Again"))
        server.shutdown()
    assert asked == ["/flu.csv"]
    assert "Łódź" in ep.read(made.series[1].folder).locations


def test_the_first_format_opens(tmp_path):
    shutil.copytree(FIXTURE, tmp_path, dirs_exist_ok=True)
    counts = ep.read(tmp_path / "b-releases" / "flu")
    assert (
        counts.to_frame()["count"].tolist()
        == release(1).sort_values("region", kind="stable")["admissions"].tolist()
    )
    assert dict(counts.population) == {"East": 1e5, "North": 2e5, "West": 3e5}
    release(2).to_csv(tmp_path / "flu.csv", index=False)
    entry = ep.bulletin(tmp_path / "b.toml", as_of=WEDNESDAYS[2]).series[0]
    change = facts(entry)["change"]
    assert (entry.releases, change.since, change.trend_before) == (3, date(2024, 10, 23), "rising")
    assert change.revisions[0].before == release(1)["admissions"][-3:].sum()
    assert change.outcome.end == date(2024, 10, 26)


def test_ten_wednesdays_of_real_files(tmp_path, real_data):
    hubs = {
        name: pd.read_parquet(real_data / "hubs" / name / "vintages.parquet")
        for name in ("us-flu", "us-covid")
    }
    days = pd.date_range("2025-02-05", periods=10, freq="7D").date
    config = tmp_path / "b.toml"
    config.write_text("".join(f'[[series]]\nname = "{name}"\nfile = "{name}.csv"\n' for name in hubs))
    given = {name: [day for day in days if (name, day) != ("us-covid", days[4])] for name in hubs}
    for day in days:
        tables = {name: hub[hub["as_of"] == day].drop(columns="as_of") for name, hub in hubs.items()}
        for name, table in tables.items():
            (tmp_path / f"{name}.csv").write_text(
                table.to_csv(index=False) if day in given[name] else "<html>"
            )
        made = ep.bulletin(config, as_of=day)
        first_page = made.page.read_text(encoding="utf-8").partition("</table>")[0]
        for entry, table in zip(made.series, tables.values(), strict=True):
            exact = table.query("date == date.max() and location != 'US'")["value"].sum()
            assert (f">{exact:,.0f}<" in first_page) == (day in given[entry.name]) == (entry.error is None)
        assert ("Could not be read" in first_page) == (day == days[4])
    for entry, hub in zip(made.series, hubs.values(), strict=True):
        together = ep.read(hub[hub["as_of"].isin(given[entry.name])])
        assert entry.releases == len(given[entry.name])
        assert (entry.briefing.now, entry.briefing.outlook) == (
            ep.now(together).now,
            ep.now(together).outlook,
        )
        assert facts(entry)["latest"].expected == ep.now(together).facts[0].expected is not None
        pd.testing.assert_frame_equal(
            ep.nowcast(ep.read(entry.folder)).to_frame(), ep.nowcast(together).to_frame()
        )
