"""The page's charts from Python."""

import re

import altair as alt
import pandas as pd
import pytest
from curves import counts, noisy, wave
from outputs import svg

import epiplateau as ep
from epiplateau.base import style
from epiplateau.evidence import charts as evidence


@pytest.fixture(scope="module")
def charts(analysis):
    return analysis.charts()


def test_python_has_the_charts_of_the_page(analysis, charts, folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert set(charts) == set(re.findall('data-chart="(\\w+)"', page))
    assert svg(analysis.plot()) == svg(charts["overview"])


@pytest.mark.parametrize(("kind", "opening"), [("png", b"\x89PNG"), ("svg", b"<svg"), ("pdf", b"%PDF")])
def test_every_chart_exports_without_a_browser(charts, tmp_path, kind, opening):
    for name, chart in list(charts.items())[: None if kind == "svg" else 1]:
        chart.save(tmp_path / f"chart.{kind}")
        picture = (tmp_path / f"chart.{kind}").read_bytes()
        assert picture.startswith(opening), name
        if kind == "svg":
            assert re.search(rb"role-mark[^>]*><(path|line)", picture), name
            assert b"NaN" not in picture, name


def test_a_target_with_quotes_in_its_name_exports():
    name = 'say \\"x"'
    frame = pd.DataFrame({"date": pd.date_range("2001-01-01", periods=90), name: noisy(wave(90))})
    assert b"Say " in svg(ep.phases(ep.read(frame, cumulative=False)).plot())


@pytest.mark.parametrize("join", [alt.hconcat, alt.vconcat])
def test_dates_keep_their_ticks_in_a_concatenation(join):
    rows = pd.DataFrame({"day": pd.date_range("2001-01-01", periods=150), "count": 1})
    panel = style.chart(rows).mark("line").encode(style.date_axis("day"), y="count:Q").altair()
    picture = svg(join(panel.properties(width=600), panel.properties(width=500)))
    assert picture.count(b">Mar 2001<") == 2


def test_a_long_heat_map_pools_its_weeks_and_keeps_every_count():
    weeks = pd.date_range("2001-01-07", periods=500, freq="7D")
    rows = pd.DataFrame({"week_end": weeks, "count": 3.0, "share_of_peak": 1.0, "trend": "rising"})
    spec = evidence.locations(
        pd.concat([rows.assign(location=name) for name in "ab"], ignore_index=True)
    ).compact()
    (cells,) = (text.splitlines() for text in spec["datasets"].values())
    column = cells[0].split(",").index("count")
    assert len(cells) <= 2 * evidence.HEAT_MAP_WEEKS + 1
    assert sum(float(line.split(",")[column]) for line in cells[1:]) == 3000


def test_the_overview_of_a_long_series_shows_its_last_year():
    analysis = ep.analyse(
        counts(noisy(wave(300, rise=40, flat=1000))),
        explain=("2003-08-01", "2003-11-01"),
        mechanisms=["constant"],
    )
    picture = svg(analysis.plot())
    assert (b" 2003<" in picture, b" 2001<" in picture) == (True, False)
