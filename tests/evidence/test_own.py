"""A cause and a kind of evidence from outside the package, through to the report."""

import json
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from curves import day, noisy, table, wave
from outputs import page_of

import epiplateau as ep
from epiplateau.mechanisms.registry import BUILT_IN

PERIOD = day(35), day(119)


class Imports:
    """A steady number of travellers arrive ill, and pass on little."""

    name = "imports"
    assumptions = ("Travel is steady.",)
    cause = ep.Cause(
        plainly="travellers who arrive <ill>",
        helps="to screen arrivals",
        action="Screen arrivals.",
        supported_by={"mostly_travellers": "So little spreads here."},
        contradicted_by={"hidden_growth": "So it does spread here."},
    )

    def parameters(self, outline):
        return [
            ep.Parameter("level", "Cases a day", outline.level / 2, outline.level * 2),
            ep.Parameter("reached", "Day on which it is reached", 0, 60, "uniform"),
        ]

    def expected(self, values, days):
        return values["level"][:, None] * np.exp(
            0.12 * np.minimum(np.arange(days) - values["reached"][:, None], 0)
        )

    def describe(self, found):
        return f"Imports give {found['level']}."


def travel(travellers):
    def examine(inquiry):
        rows = inquiry.to_frame().query("location == '' and target == @inquiry.target")
        rows = rows[rows["end"].between(pd.Timestamp(inquiry.start), pd.Timestamp(inquiry.end))]
        share = travellers / rows["count"].mean()
        sentence = f"{share:.0%} of cases had travelled."
        return ep.Examination(
            summary=sentence,
            findings=[ep.Finding("mostly_travellers", sentence, shown=share > 0.5)],
            numbers={"share": ep.results.Estimate(share, share - 0.02, share + 0.02)},
            table=pd.DataFrame(
                {"port": ["<b>Air", "Sea"], "cases": [travellers, np.nan], "since": rows["end"].iloc[0]}
            ),
        )

    return ep.EvidenceKind(name="travel", question="Had the cases travelled?", examine=examine)


def counts(**others):
    return ep.read(table(noisy(wave(1000, 30, 90))).assign(**others), cumulative=False)


def growing():
    return counts(deaths=noisy(5 * 1.15 ** ((np.arange(120) - 30) / 7), 1))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    ep.save(
        ep.analyse(counts(), explain=PERIOD, mechanisms=[Imports(), "constant"], evidence=[travel(800)]),
        folder,
    )
    return folder


def test_the_cause_is_fitted_supported_stored_and_reported(folder):
    analysis = ep.load(folder)
    found = analysis.explanation.mechanisms["imports"]
    assert found.fit.parameters["level"].value == pytest.approx(1000, rel=0.03)
    assert found.status == "supported"
    assert found.evidence[0].endswith("of cases had travelled. So little spreads here.")
    assert "travellers who arrive <ill>." in str(analysis)
    assert analysis.explanation.evidence["travel"].numbers["share"].value == pytest.approx(0.8, abs=0.02)
    page = (folder / "report.html").read_text(encoding="utf-8")
    for text in ("Had the cases travelled?", "Screen arrivals.", "who arrive &lt;ill&gt;", "&lt;b&gt;Air"):
        assert text in page


def test_a_finding_that_is_not_shown_decides_nothing_and_a_built_in_one_can():
    def status(data, travellers):
        analysis = ep.analyse(data, explain=PERIOD, mechanisms=[Imports()], evidence=[travel(travellers)])
        return analysis.explanation.mechanisms["imports"].status

    assert (status(counts(), 100), status(growing(), 100)) == ("possible", "contradicted")


def test_a_verdict_follows_the_cause_and_not_the_name(tmp_path):
    @dataclass(frozen=True)
    class Renamed(type(BUILT_IN["testing"])):
        name = "ceiling"

    class Impostor(Imports):
        name, cause = "testing", None

    ep.save(ep.analyse(growing(), explain=PERIOD, mechanisms=[Renamed(), Impostor()]), tmp_path)
    found = ep.load(tmp_path).explanation.mechanisms
    assert (found["ceiling"].status, found["testing"].status) == ("supported", "possible")
    assert found["testing"].cause.action == ""


def test_a_stored_analysis_may_lack_a_kind(folder, tmp_path):
    fields = json.loads((folder / "analysis.json").read_text())
    del fields["explanation"]["evidence"]["parts"]
    (tmp_path / "analysis.json").write_text(json.dumps(fields))
    page = page_of(ep.load(tmp_path))
    assert "Are places taking turns?" not in page
    assert "Had the cases travelled?" in page


@pytest.mark.parametrize(
    ("evidence", "message"),
    [
        (["travel"], "list of ep.EvidenceKind"),
        ([travel(1), travel(2)], "a name of its own"),
        ([ep.EvidenceKind(name="x", question="?", examine=lambda inquiry: None)], "return an ep.Examination"),
    ],
)
def test_bad_kinds_are_refused(evidence, message):
    with pytest.raises(ep.InputError, match=message):
        ep.analyse(counts(), explain=PERIOD, mechanisms=["constant"], evidence=evidence)
