"""One family of series, reduced to the finest breakdown that counts each event once."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain

import numpy as np

from epiplateau.base import words
from epiplateau.base.arguments import selecting
from epiplateau.base.arrays import Ints
from epiplateau.reading import limits
from epiplateau.reading.cells import sums, vocabulary
from epiplateau.reading.cells.table import quoted, quoted_list
from epiplateau.reading.columns import ages, wide
from epiplateau.reading.series.families import Family

# Parts that hold less of their total than the first share are not the whole story. Revisions and different
# hours of counting do not take them beyond the second.
_COMPLETE, _EXCESS = 0.8, 1.1
# A nation that is published apart from its regions comes this near to their sum. So may a place that holds
# half of the events, but hardly among several others while the curve rises or falls by this factor.
_NEAR_SUM, _WAVE = 0.05, 2.5
# A difference of fewer events than this is no reason to refuse a file.
_NEGLIGIBLE_EVENTS = 20
# A row with no name, or its parent's, is the parent's total if it comes this near to the sum of the rest.
_NAMELESS = 0.2


@dataclass
class Outcome:
    """The series to leave out: `sums` of others, `repeats` of their events, and `partial` breakdowns.

    `total` is the sum of all the rest, if one is.
    """

    sums: list[int] = field(default_factory=list)
    repeats: list[int] = field(default_factory=list)
    partial: list[int] = field(default_factory=list)
    total: int | None = None
    remarks: list[str] = field(default_factory=list)


@lru_cache(maxsize=2 * limits.MAX_COLUMNS)
def is_named_total(name: str) -> bool:
    """Whether `name` says that its series is a sum."""
    return vocabulary.is_total(name) or ages.is_every_age(name)


def _is_grand_total(name: str) -> bool:
    return vocabulary.is_grand_total(name) or ages.is_every_age(name)


class Reconciliation:
    """`known` series are sums and `totals` are names of grand totals, by evidence from elsewhere.

    `chosen` are the names that the user asked for. Without `strict`, parts may fall short of their total.
    """

    def __init__(
        self,
        family: Family,
        known: Collection[int],
        totals: Collection[str],
        chosen: Collection[str],
        *,
        strict: bool,
    ) -> None:
        self._family, self._names, self._chosen, self._strict = family, family.names, chosen, strict
        self._siblings = family.siblings()
        self._found = Outcome()
        self._named = [i for i, name in enumerate(self._names) if name in totals or is_named_total(name)]
        self._grand = [i for i in self._named if self._names[i] in totals or _is_grand_total(self._names[i])]
        self._known = sorted({*self._named, *known})

    def outcome(self, *, search: bool) -> Outcome:
        """What to leave out. Without `search`, unnamed sums are looked for only if a total is exceeded."""
        found = self._found
        if self._family.level.role == "way":
            return self._finest_way()
        if len(self._known) == len(self._names):  # nothing but sums, of which the largest may hold the others
            if self._grand:
                total = max(self._grand, key=self._siblings.size.__getitem__)
                found.sums = [one for one in self._known if one != total]
            return found
        self._check_not_versions()
        found.sums = list(self._known)
        reference = self._grand or (self._named if len(self._named) == 1 else [])
        found.total = max(reference, key=self._siblings.size.__getitem__, default=None)
        search = search and not ages.are_apart(self._names[one] for one in self._kept)
        if not search and found.total is not None and self._siblings.is_exact(found.total, self._kept):
            return found
        groups = self._groups() if search else []
        found.repeats += [one for group in groups for one in group]
        if found.total is None and search and not self._take_total(proven=True):
            self._search(thorough=False)
            self._take_total(proven=False)
        if found.total is not None and self._coverage() > 1 + 1e-9:
            self._search(thorough=True)
        elif search and found.total is not None and not abs(self._coverage() - 1) < 1e-9:
            self._search(thorough=False)
        size, whole = self._siblings.size, self._siblings.size[self._kept].sum()
        unequal = [group for group in groups if not whole / _EXCESS <= size[group].sum() <= whole * _EXCESS]
        if apart := [one for group in unequal for one in group]:
            found.repeats = [one for one in found.repeats if one not in apart]
            self._search(thorough=True)
            self._check_one_kind()
        if found.total is not None:
            self._compare(found.total)
        return found

    @property
    def _kept(self) -> Ints:
        kept = np.ones(len(self._names), bool)
        kept[self._found.sums + self._found.repeats + self._found.partial] = False
        return np.flatnonzero(kept)

    def _groups(self) -> list[list[int]]:
        """The age groups, and the sexes, if they stand among places or among each other."""
        kinds: dict[str, list[int]] = defaultdict(list)
        for one in self._kept.tolist():
            kinds[ages.kind(self._names[one])].append(one)
        present = [kind for kind in ("other", "age", "sex") if len(kinds[kind]) > 1]
        return [kinds[kind] for kind in present[1:]]

    def _check_not_versions(self) -> None:
        """Refuse to add two series of no known kind that are nearly copies, as revised ones are."""
        level, unknown = self._family.level, len(self._names) == 2 and not (self._known or self._chosen)
        if unknown and level.role == "label" and not level.was_header and sums.are_versions(self._siblings):
            cause = f"{quoted_list(self._names)} in {quoted(level.name)} seem to count the same events."
            raise level.question(cause, *([name] for name in self._names), self._names)

    def _check_one_kind(self) -> None:
        """Refuse to add the sexes, or ages from birth on, to other groups, unless a total will settle it."""
        groups = [[self._names[one] for one in group] for group in self._groups()]
        whole = [g for g in groups if ages.kind(g[0]) == "sex" or any(ages.holds(name, "0-0") for name in g)]
        if self._found.total not in self._grand and whole:
            cause = f"{quoted_list(whole[0])} stand among other groups that may count the same events."
            raise self._family.level.question(cause, *whole, without=[*chain(*whole)])

    def _coverage(self) -> float:
        assert self._found.total is not None
        return self._siblings.coverage(self._found.total, self._kept)

    def _take_total(self, *, proven: bool) -> bool:
        """Leave out the largest series if it is the sum of the rest; unless `proven`, if it nearly is."""
        series = self._siblings.ascending(self._kept)
        if len(series) == 2 and self._family.parent and np.array_equal(*self._siblings.count[series]):
            states = [one for one in series.tolist() if self._is_nameless(one)]  # beside its one county
            self._found.sums += states[:1]
            return bool(states)
        if len(series) < 3 or 5 * self._siblings.size[series[-1]] < self._siblings.size[series].sum():
            return False
        top, rest = int(series[-1]), series[:-1]
        if sums.is_multiple(self._siblings, top, rest):
            self._grand.append(top)
        elif not (sums.is_sum(self._siblings, series[-1:], rest) or (not proven and self._nearly(top, rest))):
            return False
        self._found.sums.append(top)
        self._found.total = top
        return True

    def _is_nameless(self, one: int) -> bool:
        """Whether a series has no name but that of a broader place."""
        return self._names[one] in ("", *self._family.parent, *self._family.firsts[one].within)

    def _nearly(self, top: int, rest: Ints) -> bool:
        name, level = self._names[top], self._family.level
        if name.casefold() in self._chosen:
            return False
        if self._is_nameless(top):
            return sums.follows(self._siblings, top, rest, _NAMELESS)
        is_peer = wide.is_one_of_a_kind(name, [self._names[one] for one in rest])
        if is_peer or not sums.follows(self._siblings, top, rest, _NEAR_SUM):
            return False
        count = self._siblings.count[top, self._siblings.seen[top]]
        rates = [part.mean() for part in np.array_split(count, 5)]
        # A file that has an exact sum beyond this series would have this one exact too.
        is_top = not np.any(self._siblings.size[self._found.sums] > self._siblings.size[top])
        if is_top and len(rest) >= sums.FEWEST_PARTS and max(rates) >= _WAVE * min(rates):
            near = f"{quoted(name)} is within a few percent of the sum of the others throughout"
            at_an_end = top in (self._kept[0], self._kept[-1])
            if not (at_an_end or level.was_header or sums.shares_noise(self._siblings, top, rest)):
                every = [self._names[one] for one in sorted(self._kept)]
                cause = f"{near}: it may be their total, or a large place."
                raise level.question(cause, every, without=[name])
            self._found.remarks.append(
                f"{near}, so it was taken for their total."
                + (f" If it is not, name every {quoted(level.name)} with --where." * (not level.was_header))
            )
            return True
        self._found.remarks.append(
            f"{quoted(name)} is close to the sum of the others, and was added to them."
            + f" If it is their total, use {selecting(level.name + '!', name)[0]}." * (not level.was_header)
        )
        return False

    def _search(self, *, thorough: bool) -> None:
        found, siblings = self._found, self._siblings
        if len(self._kept) > 2:
            found.sums += sums.among_groups(siblings, self._kept, self._family.groups())
        if len(self._kept) > 2 and not (found.total is not None and abs(self._coverage() - 1) < 1e-9):
            found.sums += sums.upper_level(siblings, self._kept)
            more, coarser = sums.among_all(siblings, self._kept, self._rank, thorough=thorough)
            found.sums += more
            found.repeats += coarser
        # Among sums, a copy is a group with one member. It stands with the other groups.
        groups = [one for one in found.sums if one != found.total]

        def unlike_a_group(one: int) -> tuple[bool, int]:
            broad = self._is_nameless(one) or vocabulary.is_broad_place(self._names[one])
            return not broad, min((abs(one - group) for group in groups), default=0)

        for pair in sums.copies(siblings, self._kept):
            if groups or thorough:
                found.sums.append(min(sorted({*pair} - {*found.sums})[::-1], key=unlike_a_group))
            elif self._family.level.role != "summed":
                both = quoted_list(self._names[one] for one in pair)
                found.remarks.append(f"{both} are the same on every date, and both were read.")

    def _rank(self, series: Ints) -> tuple[bool, int]:
        """Places before ages and sexes, and then the finer breakdown."""
        return all(ages.kind(self._names[one]) in ("other", "unknown") for one in series), len(series)

    def _compare(self, total: int) -> None:
        """Hold what is kept against the total, which takes its place if it is the better count."""
        found, siblings, level = self._found, self._siblings, self._family.level
        grand, name = total in self._grand or total not in self._named, self._names[total]
        if total in self._grand and self._coverage() > 1 + (_EXCESS - 1 if level.role == "place" else 1e-9):
            found.repeats += self._beyond(total)
        kept, share = self._kept, self._coverage()
        own, theirs = siblings.seen[total], siblings.seen[kept].any(axis=0)
        covers = grand and (own & theirs).sum() >= _COMPLETE * theirs.sum()
        if level.role == "summed":
            instead = covers and not siblings.is_exact(total, kept)
        else:
            local = bool(self._family.parent) or (level.was_header and not self._chosen)
            short = share < _COMPLETE and not (level.was_header and vocabulary.is_broad_place(name))
            instead = covers and local and (short or share > _EXCESS)
        if instead:
            found.sums.remove(total)
            found.partial = kept.tolist()
            return
        if not abs(share - 1) > sums.UNASSIGNED:
            return
        said = f"add up to {share:.0%} of {quoted(', '.join([name or '(empty)', *self._family.parent[:1]]))}"
        lenient = not self._strict or self._chosen or vocabulary.is_broad_place(name)
        matters = total in self._grand and abs(share - 1) * siblings.size[total] >= _NEGLIGIBLE_EVENTS
        if matters and (share > _EXCESS or (share < _COMPLETE and not lenient)):
            fault = "some are places within places" if share > 1 else "some are missing"
            cause = f"The other values of {quoted(level.name)} {said}, so {fault}."
            raise level.question(cause, [name], without=[name])
        found.remarks.append(f"The rows that were read {said}.")

    def _beyond(self, total: int) -> list[int]:
        """The series beyond a group that makes up the total: those of the usual kind of code, or any."""
        kept, siblings = self._kept, self._siblings
        firsts = self._family.firsts
        shapes = np.array([re.sub(r"[^\W_]", "x", firsts[one].code) for one in kept])
        usual = kept[shapes == Counter(shapes.tolist()).most_common(1)[0][0]]
        parts = max(sums.runs_to(siblings, total, kept), key=self._rank, default=None)
        parts = sums.parts_of(siblings, total, kept) if parts is None else parts
        if len(usual) < len(kept) and abs(siblings.coverage(total, usual) - 1) <= sums.UNASSIGNED:
            parts = usual
        if parts is None:
            return []
        beyond = siblings.ascending(np.setdiff1d(kept, parts)).tolist()
        return [one for one in beyond if ages.kind(self._names[one]) != "unknown"]

    def _finest_way(self) -> Outcome:
        """Each series is a way to break down the same events. Keep the finest of those that hold them all."""
        family, siblings = self._family, self._siblings
        if len(self._known) < len(self._names) and set(self._known) - set(self._named):
            return Outcome(repeats=[one for one in self._known if one not in self._named])
        top = int(siblings.size.argmax())
        shares = np.array([siblings.coverage(top, np.array([one])) for one in range(len(self._names))])
        dates = siblings.seen.sum(axis=1)
        complete = np.flatnonzero((np.abs(shares - 1) <= _NEAR_SUM) & (dates >= _COMPLETE * dates[top]))
        if len(complete) < 2 and top not in self._grand and siblings.size[top] > 0 and self._strict:
            sizes = words.listing([f"{size:,.0f}" for size in siblings.size])
            raise family.level.question(
                f"The file mixes the levels {quoted_list(self._names)} of {quoted(family.level.name)}, "
                f"which may count the same events: {sizes} in all.",
                *([self._names[one]] for one in np.argsort(-siblings.size)),
            )
        members = np.bincount(family.series)
        exact = [one for one in complete.tolist() if abs(shares[one] - 1) < 1e-9]
        best = max((exact if family.parent else complete.tolist()) or [top], key=members.__getitem__)
        found = Outcome(repeats=[one for one in range(len(self._names)) if one != best])
        if abs(shares[best] - 1) > sums.UNASSIGNED:
            found.remarks.append(
                f"The rows that were read add up to {shares[best]:.0%} of {quoted(self._names[top])}."
            )
        return found
