"""What the sentences are about, and how they write its numbers and dates."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import singledispatch

from epiplateau.base import words
from epiplateau.base.estimate import Estimate
from epiplateau.data import targets
from epiplateau.data.targets import Target
from epiplateau.data.units import Units
from epiplateau.facts.fact import Fact
from epiplateau.facts.weeks import Period

#: A longer sentence is not taken in at one reading.
MOST_WORDS = 40
_WITH_ARTICLE = re.compile(r"^(United|District|Republic) |^(?![Tt]he )\w+ (Republic|Federation|Islands)$")


@dataclass(frozen=True)
class Subject:
    """One curve as an official would name it.

    `label` is its place, if any. `end` is the last day of its newest `period`, and `names` has the name of
    each location that goes by a code. `others` are the other targets of the file.
    """

    target: Target
    disease: str
    label: str
    end: date
    period: Period = "week"
    names: Mapping[str, str] = field(default_factory=dict)
    others: Mapping[str, Target] = field(default_factory=dict)

    @property
    def measure(self) -> str:
        """`hospital admissions`: what is counted, without the disease."""
        return targets.measure(self.target)

    @property
    def full(self) -> str:
        """`influenza hospital admissions`."""
        return targets.title(replace(self.target, disease=self.target.disease or self.disease))

    @property
    def has_events(self) -> bool:
        """Whether `measure` is a plural, such as `cases`, and not only the file's own name for a column."""
        return self.target.is_count and (self.target.role != "other" or self.measure.endswith("s"))

    @property
    def title(self) -> str:
        """`Influenza admissions in Ohio, week to 8 February 2025`."""
        when = month(self.end) if self.period == "month" else f"{self.period} to {words.day(self.end)}"
        return f"{words.capitalised(self.full)}{self.where}, {when}"

    @property
    def where(self) -> str:
        """` in Ohio`, or nothing."""
        name = self.place(self.label)
        return f" in {'the ' * bool(_WITH_ARTICLE.search(name))}{name}" * bool(self.label)

    def other(self, name: str) -> str:
        """Another target of the file, as the plural subject of a sentence."""
        target = self.others.get(name, Target(name))
        same = target.disease in ("", self.target.disease)
        said = targets.measure(target) if same else targets.title(target)
        if Subject(target, "", "", self.end).has_events:
            return said
        if said.startswith(f"{target.kind} "):
            return f"{target.kind}s{said.removeprefix(target.kind)}"
        return f"{Units(target).noun}s of {said}"

    @property
    def units(self) -> Units:
        """How its values are written."""
        return Units(self.target)

    @property
    def are(self) -> str:
        """The verb that goes with `opening`."""
        return "are" if self.target.is_count else "is"

    @property
    def have(self) -> str:
        """Likewise."""
        return "have" if self.target.is_count else "has"

    @property
    def opening(self) -> str:
        """A short name for the curve, to start any sentence after the first."""
        if not self.target.is_count:
            return f"The {'level' if self.target.kind == 'measurement' else self.target.kind}"
        return "Counts" if self.target.role == "other" else self.target.role.capitalize()

    @property
    def plural(self) -> str:
        """`cases`, within a sentence."""
        return self.opening.lower() if self.target.is_count else "values"

    @property
    def per(self) -> str:
        """` a week` after a count, and nothing after a measurement."""
        return self.units.each(f"a {self.period}")

    def exact(self, value: float) -> str:
        """A value as the file has it: `48,796`, or `2.4%`."""
        return self.units.exact(value)

    def about(self, value: float) -> str:
        """An estimate: `51,000`."""
        return self.units.about(value)

    def range(self, estimate: Estimate) -> str:
        """`(33,000 to 68,000)`."""
        return f"({self.about(estimate.low)} to {self.about(estimate.high)})"

    def day(self, when: date) -> str:
        """`8 February`, with the year where that is over half a year from the newest count."""
        near = abs((when - self.end).days) <= 182
        return f"{when.day} {words.MONTHS[when.month - 1]}" if near else words.day(when)

    def week(self, end: date) -> str:
        """`the week to 8 February`, or `January 2024`."""
        return month(end) if self.period == "month" else f"the {self.period} to {self.day(end)}"

    def weeks(self, count: int) -> str:
        """`three weeks`."""
        return f"{spelled(count)} {self.period}{'s' * (count != 1)}"

    def place(self, location: str) -> str:
        """A location by its name."""
        name = spaced(self.names.get(location, location))
        return f"location {name}" if name.isdecimal() else name


def spaced(name: str) -> str:
    """A header as words."""
    return " ".join(name.replace("_", " ").split())


def fitted(said: str, *clauses: str, keep_last: bool = False) -> str:
    """A sentence with as many of its `clauses` as `MOST_WORDS` allow. Each comes with its own punctuation."""
    ending = clauses[-1] if keep_last else ""
    for clause in clauses[: len(clauses) - keep_last]:
        if len((said + clause + ending).split()) > MOST_WORDS:
            break
        said += clause
    return f"{said}{ending}."


def whole_percent(share: float) -> str:
    """0.123 as `12%`, and 0.014 as `1%`."""
    return words.percent(round(share, 2))


def month(day: date) -> str:
    """`July 2014`."""
    return f"{words.MONTHS[day.month - 1]} {day.year}"


def spelled(count: int) -> str:
    """Small numbers in letters, so that they are not taken for counts."""
    small = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
    return small[count] if 0 <= count < len(small) else f"{count:,}"


@singledispatch
def sentence(fact: Fact, subject: Subject) -> str:
    """A fact in at most 40 words. Each kind registers its own."""
    raise TypeError(f"No sentence is registered for a fact of the kind {fact.kind!r}.")
