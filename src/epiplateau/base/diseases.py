"""What is known of each disease's timing and ascertainment. docs/methods/diseases.md has the references."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from epiplateau.base import defaults
from epiplateau.base.errors import InputError


@dataclass(frozen=True)
class Disease:
    """Typical values. A field that `sources` does not name is a broad assumption.

    The incubation runs from infection to symptoms, and the two delays from symptoms on. `ascertainment` is
    the range of the share of infections that become reported cases, and `most_fatal` the largest share of
    them that is taken to end in death. `longest_incubation_days` is the period that outbreak teams count by.
    """

    name: str
    generation_days: float
    generation_sd_days: float
    incubation_days: float
    admission_delay_days: float
    death_delay_days: float
    ascertainment: tuple[float, float]
    most_fatal: float
    sources: Mapping[str, str] = field(default_factory=dict)
    longest_incubation_days: int = 21

    @property
    def option(self) -> str:
        """How to ask for it."""
        return f'--disease "{self.name.lower()}"'


_VINK, _LESSLER, _LINTON = "Vink et al. 2014", "Lessler et al. 2009", "Linton et al. 2020"
_PONCE, _WHO = "Ponce et al. 2024", "WHO Ebola Response Team 2014"

COVID = Disease(
    "COVID-19", defaults.GENERATION_DAYS, 2, 5, defaults.ADMISSION_DELAY_DAYS, defaults.DEATH_DELAY_DAYS,
    (0.05, 0.4), 0.02,
    {
        "generation_days": "Ganyani et al. 2020",
        **dict.fromkeys(("incubation_days", "admission_delay_days", "death_delay_days"), _LINTON),
    },
)  # fmt: skip
_ALL = (
    COVID,
    Disease(
        "influenza", 2.8, 1.4, 1.4, 3, 10, (0.002, 0.03), 0.005,
        {"generation_days": _VINK, "incubation_days": _LESSLER},
    ),
    Disease(
        "RSV", 7.5, 2.5, 4.4, 4, 12, (0.001, 0.03), 0.005,
        {"generation_days": _VINK, "incubation_days": _LESSLER},
    ),
    Disease(
        "measles", 11.7, 2.5, 12.5, 5, 14, (0.03, 0.58), 0.1,
        {"generation_days": _VINK, "incubation_days": _LESSLER, "ascertainment": "Harpaz 2004"},
    ),
    Disease(
        "mpox", 8.7, 5, 8.1, 7, 21, (0.1, 0.8), 0.1,
        {"generation_days": _PONCE, "incubation_days": _PONCE},
    ),
    Disease(
        "Ebola", 15.3, 9.3, 11.4, 5, 8, (0.4, 0.95), 0.9,
        dict.fromkeys(("generation_days", "generation_sd_days", "incubation_days"), _WHO),
    ),
    Disease(
        "cholera", 3.7, 2.5, 1.4, 1, 2, (0.02, 0.3), 0.05,
        {"generation_days": "Phelps et al. 2018", "incubation_days": "Azman et al. 2013"}, 5,
    ),
    Disease(
        "dengue", 16, 5, 5.9, 4, 7, (0.01, 0.15), 0.005,
        {"generation_days": "Aldstadt et al. 2012", "incubation_days": "Chan and Johansson 2012"}, 14,
    ),
)  # fmt: skip
#: By the names that `Target.disease` uses.
DISEASES = {disease.name: disease for disease in _ALL}
_OTHER_NAMES = {"covid": "covid19", "sarscov2": "covid19", "flu": "influenza", "monkeypox": "mpox"}


def named(given: object) -> Disease:
    """The disease that a user means, whatever their capitals and hyphens."""
    key = _plain(str(given))
    for disease in _ALL:
        if _plain(disease.name) == _OTHER_NAMES.get(key, key):
            return disease
    raise InputError(
        f"There are no values for the disease {given!r:.60}, only for {', '.join(DISEASES)}.\n"
        "Choose one of them, or leave out --disease and give the analysis --generation and --incubation."
    )


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())
