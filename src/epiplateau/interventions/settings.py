"""Which mechanisms a what-if question is put to, and what its settings mean to them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, is_dataclass, replace

import numpy as np

from epiplateau.base import checks
from epiplateau.base.arrays import Floats
from epiplateau.base.errors import InputError
from epiplateau.data.targets import Target
from epiplateau.inference.result import Fit
from epiplateau.mechanisms.levers import Lever, Steerable
from epiplateau.mechanisms.protocol import Mechanism
from epiplateau.mechanisms.registry import BUILT_IN, resolve


def rebuild(fit: Fit, own: Sequence[Mechanism]) -> Mechanism | None:
    """The user's mechanism of the fit's name, or the built-in one with the numbers that the fit assumed."""
    for mechanism in map(resolve, own):
        if mechanism.name == fit.mechanism:
            return mechanism
    built_in = BUILT_IN.get(fit.mechanism)
    if not is_dataclass(built_in) or isinstance(built_in, type):
        return built_in
    assumed = {f.name: fit.assumed[f.name] for f in fields(built_in) if f.init and f.name in fit.assumed}
    return replace(built_in, **assumed)


def columns(fit: Fit) -> dict[str, Floats]:
    """Each parameter's draws."""
    return dict(zip(map(str, fit.draws), np.array(fit.draws, dtype=float, order="F").T, strict=True))


def target_of(fit: Fit) -> Target:
    """What was fitted."""
    return fit._observed.series.target


def levers_of(mechanism: object) -> Sequence[Lever]:
    """None for a mechanism that cannot be run forward."""
    return mechanism.levers if isinstance(mechanism, Steerable) else ()


def named(settings: Mapping[str, float], mechanisms: Iterable[Mechanism | None]) -> dict[str, float]:
    """`settings` under their levers' names, each checked against its range.

    A lever of any built-in mechanism is known, fitted or not, so that one question suits any analysis.
    """
    known: dict[str, Lever] = {}
    for mechanism in (*mechanisms, *BUILT_IN.values()):
        for lever in levers_of(mechanism):
            known.setdefault(lever.name, lever)
    if not isinstance(settings, Mapping) or not settings:
        raise InputError(f"Nothing is set to change.\n{_choices(known.values())}")
    spellings = {lever.symbol: lever for lever in known.values() if lever.symbol} | known
    found = {}
    for spelling, value in settings.items():
        chosen = spellings.get(spelling) or spellings.get(str(spelling).replace("-", "_"))
        if chosen is None:
            raise InputError(f"There is no lever {spelling!r}.\n{_choices(known.values())}")
        if chosen.name in found:
            raise InputError(f"{chosen.name} is set twice.\nSet it once.")
        found[chosen.name] = checks.number(
            f"{chosen.name} ({chosen.meaning})", value, chosen.low, chosen.high
        )
    return found


def _choices(known: Iterable[Lever]) -> str:
    lines = [
        f"  {lever.name}{f' or {lever.symbol}' * bool(lever.symbol)}: {lever.meaning}" for lever in known
    ]
    return "\n".join(["Set one or more of these, like --set contacts=0.8:", *lines])
