"""Who and where: a table and small multiples of places and of ages, a heat map, and a map."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from heapq import nlargest

import numpy as np

from epiplateau.base import words
from epiplateau.bulletins import charts, maps
from epiplateau.bulletins.parts import PER_PEOPLE, Cell, Pair, Picture, Table, picture
from epiplateau.bulletins.series import Examined
from epiplateau.data.counts import archive
from epiplateau.data.series import Series
from epiplateau.facts.fact import first_of
from epiplateau.facts.outbreak import Outbreak
from epiplateau.facts.strata import ByAge, ByPlace, Strata
from epiplateau.facts.weeks import Weeks, alike
from epiplateau.facts.weeks_chart import SPARKLINE_WEEKS
from epiplateau.reading.cells.table import printable
from epiplateau.wording.subject import Subject

#: So many strata have a row and a small chart. A heat map takes more than that, and a page has room for 60.
MOST_SHOWN, MOST_SHADED = 9, 60
#: Of those shown, at most so many are there for their rise; the others for their size.
MOST_RISING = 5
#: The map names so many of the most risen, and as many of the darkest.
NAMED_ON_MAP = 3


def rate(count: float | None, population: float | None) -> str:
    """Per 100,000 people; empty where either is unknown."""
    if count is None or not population or np.isnan(count):
        return ""
    return words.number(count / population * PER_PEOPLE, 3 if count >= 100 else 2)


@dataclass(frozen=True, eq=False)
class Split:
    """The `published` counts of one series by a `noun`, such as `place`, and the `fact` on them."""

    noun: str
    published: Mapping[str, Series]
    population: Mapping[str, float]
    fact: Strata | None
    whole: Weeks
    s: Subject
    name: Callable[[str], str]
    bars: bool

    @cached_property
    def weeks(self) -> dict[str, Weeks]:
        """The recent ones of each stratum that has any."""
        reported = {key: each for key, each in self.published.items() if len(each)}
        every = {key: alike(self.whole, each, each, SPARKLINE_WEEKS) for key, each in reported.items()}
        return {key: weeks for key, weeks in every.items() if np.isfinite(weeks.published).any()}

    @cached_property
    def labels(self) -> dict[str, str]:
        """Their names, with the code where two share one."""
        names = {key: printable(self.name(key)) for key in self.weeks}
        shared = len(set(names.values())) < len(names)
        return {key: f"{name} ({printable(key)})" if shared else name for key, name in names.items()}

    @cached_property
    def factors(self) -> dict[str, float]:
        """What turns each one's counts into rates; empty unless most have a population."""
        known = {key: PER_PEOPLE / self.population[key] for key in self.weeks if self.population.get(key)}
        return known if 2 * len(known) > len(self.weeks) else {}

    @property
    def rising(self) -> tuple[str, ...]:
        """The largest rise first."""
        return self.fact.rising if self.fact else ()

    def ranked(self, factors: Mapping[str, float]) -> list[str]:
        """By the last two weeks, or in an outbreak by all that are drawn."""
        since = 0 if self.bars else -2
        return sorted(
            self.weeks, key=lambda k: -np.nansum(self.weeks[k].published[since:]) * factors.get(k, 1)
        )

    def closely(self) -> tuple[Table, Picture]:
        """The table and the small multiples. Ages keep their order."""
        shown = [*dict.fromkeys([*self.rising[:MOST_RISING], *self.ranked({})])][:MOST_SHOWN]
        shown = [key for key in shown if np.nansum(self.weeks[key].published)] or shown
        if self.noun != "place" and len(self.weeks) <= 2 * MOST_SHOWN:
            shown = sorted(self.weeks, key=_age)
        title = f"Each {self.noun}"
        if len(shown) < len(self.weeks):
            title = f"Of {len(self.weeks):,} {self.noun}s, the highest" + " and the most risen" * bool(
                self.rising
            )
        drawn = charts.panels({self.labels[key]: self.weeks[key] for key in shown}, bars=self.bars)
        return (
            Table(title, [*map(self._row, shown)]),
            picture(
                drawn, f"Their last {self.s.weeks(len(self.weeks[shown[0]]))}", "Each has its own scale."
            ),
        )

    def _row(self, key: str) -> dict[str, Cell]:
        before, newest = np.append(np.nan, self.weeks[key].published)[-2:]
        falling = self.fact.falling if self.fact else ()
        way = "▲ up" if key in self.rising else "▼ down" if key in falling else ""
        counts = [Cell(self.s.exact(n) if np.isfinite(n) else "no report") for n in (newest, before)]
        return {
            self.noun.capitalize(): Cell(self.labels[key]),
            "Newest": counts[0],
            "Before": counts[1],
            "Per 100,000": Cell(rate(newest, self.population.get(key))),
            f"Over 4 {self.s.period}s": Cell(way, tone="alert" * (key in self.rising)),
        }

    def heat_map(self) -> Picture:
        """Rates where populations are known. Otherwise counts by their own highest, unless they are small."""
        factors, title = self.factors, f"Per 100,000 a {self.s.period}"
        ranked = [key for key in self.ranked(factors) if key in factors or not factors]
        if not factors:
            factors, title = dict.fromkeys(ranked, 1.0), words.capitalised(self.s.measure)
            if self.s.target.is_count and not self.bars:
                factors = {key: 100 / max(float(np.nanmax(self.weeks[key].published)), 1) for key in ranked}
                title = f"% of its own highest {self.s.period} here"
        shown = {self.labels[key]: key for key in ranked[:MOST_SHADED]}
        drawn = charts.heat_map(
            {label: self.weeks[key] for label, key in shown.items()},
            {label: factors[key] for label, key in shown.items()},
            title,
        )
        some = f"These are {len(shown)} of {len(self.weeks):,}. " * (len(shown) < len(self.weeks))
        caption = f"{some}The highest stand first. Darker is more, and grey is unknown."
        return picture(drawn, f"Each {self.noun} by {self.s.period}", caption)

    def on_map(self, areas: list[maps.Area], problems: list[str]) -> list[Picture]:
        """The newest week. Adds what did not match to `problems`."""
        locations = maps.matched(areas, {key: self.name(key) for key in self.weeks})
        found = set(locations)
        if absent := [self.labels[key] for key in self.weeks if key not in found]:
            problems.append(f"Not found on the map: {words.listing(absent, 20)}.")
        factors = self.factors or dict.fromkeys(self.weeks, 1.0)
        newest = {key: self.weeks[key].published[-1] * factors[key] for key in found & factors.keys() if key}
        if not (values := {key: max(float(value), 0) for key, value in newest.items() if np.isfinite(value)}):
            return []
        shade = charts.shade("Per 100,000" if self.factors else words.capitalised(self.s.measure), self.whole)
        caption = [
            "Darker is more, and grey is unknown.",
            "▲ marks a recent rise." * bool(self.rising),
            *problems,
        ]
        notable = [
            *self.rising[:NAMED_ON_MAP],
            *nlargest(NAMED_ON_MAP, sorted(values), key=values.__getitem__),
        ]
        names = {key: self.labels[key] for key in notable if values.get(key)}
        drawn = maps.chart(areas, locations, values, set(self.rising), names, shade)
        return [picture(drawn, words.capitalised(self.s.week(self.s.end)), " ".join(filter(None, caption)))]


def _age(group: str) -> tuple[float, str]:
    digits = "".join(letter if letter.isdecimal() else " " for letter in group).split()
    return -1 if group.lower().startswith(("<", "under")) else int(digits[0]) if digits else np.inf, group


def who_and_where(
    found: Examined, s: Subject, areas: list[maps.Area] | None, problems: list[str]
) -> list[Pair]:
    """One pair for places and one for ages, as far as the file has them."""
    place, facts, pairs = found.place, found.briefing.facts, []
    target, bars = place.weeks.target.name, first_of(Outbreak, facts) is not None
    located = {key: place.published[key] for key in place.by_location.get(target, {})}
    is_whole = bool(located) or len(found.counts.locations) == 1
    split = partial(Split, whole=place.weeks, s=s, bars=bars)
    groups: Mapping[str, Series] = located
    has_rates = s.target.is_count
    sizes = found.counts.population if has_rates else {}
    if not place.places.are_ages:
        places = split("place", located, sizes, first_of(ByPlace, facts), name=s.place)
        groups = place.by_age.get(target, {})
        sizes = archive(found.counts).age_sizes() if is_whole and has_rates else {}
        if len(places.weeks) > 1:
            (table, panels), heat = places.closely(), places.heat_map()
            on_map = places.on_map(areas, problems) if areas else []
            pairs = [Pair("Where", [table], [panels]), Pair("", [heat], [*on_map])]
            if len(places.weeks) > 2 * MOST_SHOWN:  # the heat map is as tall as the others together
                pairs = [Pair("Where", [table, panels, *on_map], [heat])]
    ages = split("age group", groups, sizes, first_of(ByAge, facts), name=str)
    if len(ages.weeks) > 1:
        table, panels = ages.closely()
        pairs.append(Pair("Who", [table], [panels]))
    return pairs
