"""Whatever the layout, the reader gives the truth or a question; and each remedy gets further."""

import json
from contextlib import suppress

import pytest

from epiplateau.base.arguments import Option, applied
from epiplateau.base.errors import InputError, QuestionError
from epiplateau.data.counts import main_target
from epiplateau.reading import read

from . import test_agencies, test_spelling
from .agencies import FILES
from .layouts import draw
from .samples import AWKWARD


def fault(counts, truth):
    """How `counts` differ from the truth, if they do."""
    frame = counts.to_frame()
    if len(counts.targets) > 1 or frame["count"].sum() != truth.to_numpy().sum():
        return f"{frame['count'].sum()} {counts.targets}, not {truth.to_numpy().sum()}"
    if len(counts.locations) > 1 and dict(frame.groupby("location")["count"].sum()) != dict(truth.sum()):
        return f"other locations: {counts.locations}"
    if not frame["end"].isin(truth.index).all():
        return f"other dates: {frame['end'].min()} to {frame['end'].max()}"
    return None


def outcome(seed):
    """`right`; `asked`, where remedies lead to the truth; `refused`; or what is wrong."""
    drawn = draw(seed)

    def leads_to_truth(question, options, depth):
        for remedy in getattr(question, "remedies", ()) if depth else ():
            try:
                if not fault(read(drawn.files, **applied(options, remedy)), drawn.truth):
                    return True
            except InputError as further:
                if leads_to_truth(further, applied(options, remedy), depth - 1):
                    return True
        return False

    try:
        return fault(read(drawn.files, **drawn.options), drawn.truth) or "right"
    except InputError as question:
        return "asked" if leads_to_truth(question, drawn.options, 2) else "refused"


def test_a_layout_drawn_at_random_gives_the_truth_or_a_question():
    outcomes = {seed: outcome(seed) for seed in (*range(100), 139, 279, 302, 807, 1171, 1346)}
    assert {seed: said for seed, said in outcomes.items() if said not in ("right", "asked", "refused")} == {}
    assert list(outcomes.values()).count("right") >= 0.85 * len(outcomes)


#: The files that leave something open, and the option that settles it.
ASKED = {
    "CDC clinical laboratories": Option("--signal", "PERCENT POSITIVE"),
    "WHO FluNet": Option("--cases", "INF_ALL"),
    "Taiwan CDC": Option("--location", "縣市"),
    "Folkhälsomyndigheten": Option("--where", "Mått=Antal fall"),
}


@pytest.mark.parametrize("name", FILES)
def test_the_layout_of_an_agency(reading, name):
    file, options = FILES[name], FILES[name].options
    if name in ASKED:
        with pytest.raises(QuestionError) as caught:
            reading(file.text, **options)
        assert (ASKED[name],) in caught.value.remedies
        options = applied(options, (ASKED[name],))
    counts = reading(file.text, **options)
    frame = counts.to_frame()
    frame = frame[frame["target"] == main_target(counts)]
    assert round(frame["count"].sum(), 2) in file.totals
    assert frame["end"].max().date() == file.last


def refusals():
    for listing in sorted(AWKWARD.glob("**/cases.json")):
        for case in json.loads(listing.read_text(encoding="utf-8")):
            if "error" in case["expect"]:
                args = case["args"]
                options = applied({}, (Option(*args),) if args else ())
                yield pytest.param((listing.parent / case["file"]).read_bytes(), options, id=case["file"])
    for name, (text, *_) in (test_agencies.REMEDIES | test_spelling.REFUSALS).items():
        yield pytest.param(text, {}, id=name)


@pytest.mark.parametrize(("content", "options"), list(refusals()))
def test_each_remedy_of_each_refusal_gets_further(reading, content, options):
    with pytest.raises(InputError) as caught:
        reading(content, **options)
    refusal = caught.value
    assert refusal.advice
    for remedy in getattr(refusal, "remedies", ()):
        with suppress(QuestionError):  # another question is further; the same one is tried below
            assert len(reading(content, **applied(options, remedy)).to_frame())
        assert cause_of(reading, content, applied(options, remedy)) != refusal.cause


def cause_of(reading, content, options):
    try:
        reading(content, **options)
    except InputError as refusal:
        return refusal.cause
    return None


@pytest.mark.parametrize("options", [{}, {"location": "countryname"}, {"deaths": "deaths"}])
def test_no_remedy_adds_two_diseases(options):
    file = AWKWARD / "agencies" / "rare-second-pathogen.csv"
    with pytest.raises(QuestionError) as caught:
        read(file, **options)
    readings = [read(file, **applied(options, remedy)) for remedy in caught.value.remedies]
    assert [counts.to_frame().query("target == 'deaths'")["count"].sum() for counts in readings] == [942, 65]
