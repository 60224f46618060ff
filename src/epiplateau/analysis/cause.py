"""The verdict as a fact. Each cause holds its own words, so this one is worded where it is made."""

from dataclasses import replace
from datetime import date

from epiplateau.analysis.analysed import Explanation
from epiplateau.base import words
from epiplateau.base.defaults import MIN_DAYS
from epiplateau.evidence.conclusion import conclude
from epiplateau.facts.cause import Why
from epiplateau.facts.place import Place
from epiplateau.inference.fitter import FEWEST_FITTED
from epiplateau.wording.subject import MOST_WORDS


def cause_fact(
    place: Place, period: tuple[date, date], explained: Explanation | None, *, chosen: bool
) -> Why:
    """A period that the user has `chosen` may have too few counts to be `explained`."""
    (start, end), span = period, words.span(*period)
    present = bool(place.trend) and end >= place.curve.kept.last_day
    fact = Why(start=start, end=end, present=present, chosen=chosen, standing="open", sentence="")
    if explained is None:
        needed = f"a fit takes {FEWEST_FITTED} reports above zero"
        return replace(fact, sentence=f"From {span} there is too little to explain: {needed}.")
    found = conclude(explained.mechanisms, explained.evidence, past=not present)
    said = found.why
    if found.standing == "open" and (days := (end - start).days + 1) < MIN_DAYS:
        said = f"A period of {words.plural(days, 'day')} is too short to tell causes apart."
    if not present or (chosen and len(said.split()) + len(span.split()) < MOST_WORDS):
        said = f"For {span}: {said}"
    return replace(
        fact,
        standing=found.standing,
        causes=found.causes,
        ruled_out=found.ruled_out,
        of_outcomes=found.lead.name.startswith("severe_") and bool(found.lead.headlines),
        sentence=said,
    )
