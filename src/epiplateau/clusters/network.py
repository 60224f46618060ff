"""Places and the travel between them."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from epiplateau.base import checks, words
from epiplateau.base.arrays import Floats, Ints
from epiplateau.base.defaults import SEED
from epiplateau.base.errors import InputError

Populations = Mapping[Any, float] | ArrayLike

EARTH_RADIUS_KM = 6371.0
#: Gravity has no meaning within a town, and two places may share their coordinates.
NEAREST_KM = 1.0
#: A place's strongest links are sought among this many times as many of the nearest places and of the
#: largest, so that the search grows with the number of places and not with its square.
_SEARCHED_A_LINK = 4


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """Places, their populations, and how many people a day meet across each link. Class methods build one.

    `populations` is a mapping or pandas Series from name to size, or a list; places are then numbered from 0.
    """

    names: tuple[Hashable, ...]
    populations: Floats
    _contacts: csr_array = field(repr=False)

    @classmethod
    def from_edges(cls, populations: Populations, edges: Iterable[Any]) -> "Network":
        """Links between places of these `populations`.

        `edges` are rows of origin, destination and travellers a day, as tuples or a data frame. Travellers
        return home the same day, and infection can pass either way. Rows for one pair add up.
        """
        names, people = places(populations)
        index = {name: number for number, name in enumerate(names)}
        listed = edges.itertuples(index=False) if hasattr(edges, "itertuples") else edges
        rows = [tuple(row) if isinstance(row, Iterable) else () for row in listed]
        if not rows or any(len(row) != 3 for row in rows):
            raise InputError(
                "The edges are not rows of three.\nGive origin, destination and travellers a day."
            )
        if unknown := list(dict.fromkeys(repr(end) for row in rows for end in row[:2] if end not in index)):
            raise InputError(
                f"The edges name {words.listing(unknown)}, with no population.\nGive one for each."
            )
        origin, destination = np.array([(index[row[0]], index[row[1]]) for row in rows]).T
        travellers = checks.numbers("travellers", [row[2] for row in rows]) * (origin != destination)
        flows = csr_array((travellers, (origin, destination)), shape=(len(names), len(names)))
        network = cls(names, people, csr_array(flows + flows.T))
        network._check_room(1)
        return network

    @classmethod
    def gravity(
        cls,
        populations: Populations,
        latitude: ArrayLike,
        longitude: ArrayLike,
        *,
        travelling_share: float = 0.05,
        distance_exponent: float = 2.0,
        links_per_place: int = 10,
        seed: int | np.random.Generator = SEED,
    ) -> "Network":
        """Links in proportion to N_i N_j / distance^`distance_exponent`, for `populations` N.

        `latitude` and `longitude` are in degrees. Each place keeps its `links_per_place` strongest links, and
        as many drawn at random by `seed` stand for all its others. A link is scaled by the busier of its
        ends, so that no place has more than `travelling_share` of its contacts elsewhere.
        """
        names, people = places(populations)
        north = np.radians(checks.numbers("latitude", latitude, -90, 90))
        east = np.radians(checks.numbers("longitude", longitude, -180, 360))
        if not len(north) == len(east) == len(people) > 1:
            raise InputError(
                f"There are {len(people)} populations, {len(north)} latitudes and {len(east)} longitudes.\n"
                "Give one of each for two or more places."
            )
        share = checks.number("travelling_share", travelling_share, 0, 1)
        exponent = checks.number("distance_exponent", distance_exponent, 0, 10)
        points = np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
        links = checks.whole("links_per_place", links_per_place)
        pairs, mass = _sparse_pairs(points, people, exponent, links, checks.generator(seed))
        origin, destination = np.divmod(pairs, len(people))
        pull = mass * _distance(points[origin], points[destination]) ** -exponent
        reach = np.bincount(origin, pull) / people
        flow = share * pull / np.maximum(reach[origin], reach[destination])
        return cls(names, people, csr_array((flow, (origin, destination)), shape=(len(names), len(names))))

    @property
    def links(self) -> int:
        """The number of pairs of places that are linked."""
        return int(self._contacts.count_nonzero()) // 2

    def __repr__(self) -> str:
        return f"<Network: {words.plural(len(self.names), 'place')}, {words.plural(self.links, 'link')}>"

    def _check_room(self, factor: float) -> None:
        """Refuse more travel than there are people, with the links scaled by `factor`."""
        full = np.flatnonzero(factor * self._contacts.sum(axis=1) > self.populations * (1 + 1e-9))
        if len(full):
            raise InputError(
                f"More people a day travel to and from {words.listing([repr(self.names[i]) for i in full])} "
                "than live there.\nGive fewer travellers or a smaller factor on the links, or merge places."
            )


def checked(network: object, user: str) -> Network:
    """The argument `network` of a public `user`."""
    if not isinstance(network, Network):
        raise InputError(f"{user} needs a network.\nBuild one with Network.gravity or Network.from_edges.")
    return network


def places(populations: Populations) -> tuple[tuple[Hashable, ...], Floats]:
    """The names and the sizes."""
    if not hasattr(populations, "items"):
        people = checks.numbers("populations", populations, above=True)
        return tuple(range(len(people))), people
    pairs = list(populations.items())
    names = tuple(name for name, _ in pairs)
    if twice := [repr(name) for name, uses in Counter(names).items() if uses > 1]:
        raise InputError(f"The populations name {words.listing(twice)} twice.\nGive each place its own name.")
    return names, checks.numbers("populations", [size for _, size in pairs], above=True)


def _distance(here: Floats, there: Floats) -> Floats:
    chord = np.linalg.norm(here - there, axis=-1)
    return np.asarray(np.maximum(2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1)), NEAREST_KM))


def _sparse_pairs(
    points: Floats, people: Floats, exponent: float, links: int, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """Pairs as i K + j, both ways, and a mass whose expectation is N_i N_j for every pair of places.

    The weak links cannot just be dropped: with no long journeys an epidemic moves as a front, which
    makes a plateau without any lockdown.
    """
    count = len(people)
    strong = _strongest(points, people, exponent, links)
    own = np.repeat(np.arange(count), links)
    other = rng.choice(count, len(own), p=people / people.sum())
    weak = (own != other) & ~np.isin(own * count + other, strong)
    own, other = own[weak], other[weak]
    drawn = people[own] * people.sum() / (2 * links)
    return (
        np.concatenate([strong, own * count + other, other * count + own]),
        np.concatenate([people[strong // count] * people[strong % count], drawn, drawn]),
    )


def _strongest(points: Floats, people: Floats, exponent: float, links: int) -> Ints:
    """Both directions of every link that is among the strongest of one of its ends."""
    from scipy.spatial import KDTree

    count = len(people)
    tried = min(_SEARCHED_A_LINK * links, count)
    nearest = np.asarray(KDTree(points).query(points, tried)[1])
    others = np.sort(np.hstack([nearest, np.tile(np.argsort(-people)[:tried], (count, 1))]))
    own = np.arange(count)[:, None]
    pull = people[others] * _distance(points[own], points[others]) ** -exponent
    pull[(others == own) | (np.diff(others, prepend=-1) == 0)] = 0
    chosen = np.take_along_axis(others, np.argsort(-pull)[:, : min(links, count - 1)], axis=1)
    return np.union1d(own * count + chosen, chosen * count + own)
