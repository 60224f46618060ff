"""The mechanisms that come with the package."""

from epiplateau import words
from epiplateau.errors import InputError
from epiplateau.mechanisms.clusters.mechanism import Clusters
from epiplateau.mechanisms.feedback.mechanism import Feedback
from epiplateau.mechanisms.protocol import Mechanism

BUILT_IN: dict[str, Mechanism] = {mechanism.name: mechanism for mechanism in (Clusters(), Feedback())}


def resolve(mechanism: object) -> Mechanism:
    """The built-in mechanism of that name, or the user's own object."""
    if isinstance(mechanism, str) and mechanism in BUILT_IN:
        return BUILT_IN[mechanism]
    if isinstance(mechanism, Mechanism) and not isinstance(mechanism, type):
        return mechanism
    raise InputError(
        f"{mechanism!r} is not a mechanism.\nThe built-in ones are {words.listing(list(BUILT_IN))}. One of "
        "your own is an instance with name, assumptions, parameters, expected and describe."
    )
