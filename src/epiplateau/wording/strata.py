"""The sentences on places and age groups."""

from collections.abc import Callable

from epiplateau.base import words
from epiplateau.facts.strata import NEARLY_ALL, ByAge, ByPlace, Strata
from epiplateau.wording.subject import Subject, fitted, sentence, spaced, whole_percent


@sentence.register
def _places(fact: ByPlace, s: Subject) -> str:
    return _compared(fact, s, _age_group if fact.are_ages else s.place, ages=fact.are_ages)


@sentence.register
def _ages(fact: ByAge, s: Subject) -> str:
    return _compared(fact, s, _age_group, ages=True)


def _age_group(name: str) -> str:
    return f"the age group {spaced(name)}"


def _compared(fact: Strata, s: Subject, name: Callable[[str], str], *, ages: bool) -> str:
    def course(stratum: str, *, brief: bool = False) -> str:
        if not (leg := fact.legs.get(stratum)):
            return ""
        counts = f"{s.exact(leg.first.published)} to {s.exact(leg.last.published)}"
        return (
            f" ({counts} in {s.weeks(leg.weeks)})"
            if brief
            else f", from {counts}{s.per * (leg.weeks > 1)} in {s.weeks(leg.weeks)}"
        )

    def rest(strata: tuple[str, ...]) -> str:
        names = [spaced(each) if ages else name(each) for each in strata[1:3]]
        return f", then {words.listing(names)}" if names else ""

    most = {"risen": fact.rising, "fallen": fact.falling}
    moves = [(verb, strata) for verb, strata in most.items() if strata]
    if fact.concentrated:
        clauses = [_share(fact, s, name)]
        for verb, (first, *_) in moves[:1]:
            also = "also " * (first == fact.largest[0])
            clauses.append(f"; {name(first)} has {also}{verb} most{course(first)}")
    else:
        verb, strata = moves[0]
        clauses = [f"{name(strata[0])} has {verb} most{course(strata[0])}", rest(strata)]
        for _, strata in moves[1:]:
            clauses.append(f"; {name(strata[0])} has fallen most{course(strata[0], brief=True)}")
            clauses.append(rest(strata[:2]))
    return words.capitalised(fitted(*clauses))


def _share(fact: Strata, s: Subject, name: Callable[[str], str]) -> str:
    (first, top), *others = fact.shares.items()
    of = f"of the last two {s.period}s' {s.opening.lower()}{' before corrections' * fact.before_corrections}"
    if others and top.share < NEARLY_ALL <= (both := top.share + others[0][1].share):
        second, share = others[0]
        return (
            f"{name(first)} ({s.exact(top.published)}) and {name(second)} ({s.exact(share.published)}) "
            f"have {_part(both)} {of}"
        )
    after = "".join(
        f", and {name(second)} is next ({s.exact(share.published)})" for second, share in others[:1]
    )
    return f"{name(first)} has {_part(top.share)} {of} ({s.exact(top.published)}){after}"


def _part(share: float) -> str:
    return "all" if share > 1 - 1e-9 else whole_percent(min(share, 0.99))
