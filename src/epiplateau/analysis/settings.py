"""The choices that shape an analysis, and the values that a disease gives those left open."""

import math
from dataclasses import dataclass, replace

from epiplateau.base import checks, defaults, words
from epiplateau.base.arguments import respelled
from epiplateau.base.diseases import DISEASES
from epiplateau.data.targets import Target
from epiplateau.facts.season import Seasons, first_years
from epiplateau.growth.plateaus import PlateauRule
from epiplateau.growth.reproduction import Reproduction, reproduction
from epiplateau.inference.observation import delay_weights
from epiplateau.mechanisms.seir import LONGEST_GENERATION, check_generation
from epiplateau.preparing.noise import Smoothed

_MEANINGS = {
    "generation_days": "{} days from one infection to the next",
    "generation_sd_days": "a spread in that time of {} days",
    "incubation_days": "{} days from infection to symptoms",
    "admission_delay_days": "{} days from symptoms to admission",
    "death_delay_days": "{} days from symptoms to death",
}


@dataclass(frozen=True)
class Settings:
    """The choices that shaped an analysis.

    `disease` is the one whose values were asked for, if any. The generation interval has the mean
    `generation_days` and the standard deviation `generation_sd_days`. `incubation_days` run from infection
    to symptoms, and the delays to admission and death from symptoms on. None stands for what an older
    release did not assume. The seasons that began in the years `without_seasons` are not compared with.
    """

    min_days: int
    tolerance: float
    delay_days: float
    generation_days: float
    seed: int
    disease: str = ""
    generation_sd_days: float | None = None
    incubation_days: float | None = None
    admission_delay_days: float = defaults.ADMISSION_DELAY_DAYS
    death_delay_days: float = defaults.DEATH_DELAY_DAYS
    without_seasons: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        """Refuse bad settings at once, even where there turns out to be nothing to fit."""
        plain = {  # NumPy's numbers could not be stored
            "min_days": checks.whole("min_days", self.min_days),
            "seed": checks.seed(self.seed),
        } | {
            name: checks.number(name, getattr(self, name), -math.inf)
            for name in ("tolerance", "delay_days", "generation_days")
        }
        check_generation(plain["generation_days"])
        for name, flag in {
            "generation_sd_days": "--generation-sd",
            "incubation_days": "--incubation",
        }.items():
            if (given := getattr(self, name)) is not None:
                plain[name] = checks.number(flag, given, 0, LONGEST_GENERATION)
        for name, value in plain.items():
            object.__setattr__(self, name, value)
        plateau_rule(self)
        delay_weights(self.delay_days)


def settings_for(
    disease: str = "",
    *,
    min_days: int = defaults.MIN_DAYS,
    tolerance: float = defaults.TOLERANCE,
    delay_days: float = defaults.DELAY_DAYS,
    generation_days: float = defaults.UNSTATED_GENERATION,
    generation_sd_days: float | None = None,
    incubation_days: float | None = None,
    without_seasons: Seasons = (),
    seed: int = defaults.SEED,
) -> Settings:
    """What the user gave, and otherwise the values of `disease`, or else the defaults.

    A spread that is not given keeps its ratio to the mean. With no disease, symptoms are taken to start
    after one generation, which is about right where people infect others around that time.
    """
    known = DISEASES.get(disease)
    if known and isinstance(generation_days, defaults.Unstated):
        generation_days = known.generation_days
    mean = checks.number("generation_days", generation_days, -math.inf)
    if generation_sd_days is None:
        ratio = known.generation_sd_days / known.generation_days if known else defaults.GENERATION_CV
        generation_sd_days = round(mean * ratio, 2)
    if incubation_days is None:
        incubation_days = known.incubation_days if known else mean
    severe = (known.admission_delay_days, known.death_delay_days) if known else ()
    found = Settings(
        min_days, tolerance, delay_days, mean, seed, disease, generation_sd_days, incubation_days, *severe
    )
    return replace(found, without_seasons=first_years(without_seasons))


def plateau_rule(settings: Settings) -> PlateauRule:
    """What counts as a plateau."""
    return PlateauRule(settings.min_days, settings.tolerance)


def delay_stages(settings: Settings, target: Target) -> tuple[float, ...]:
    """The mean days of each step from an infection to its count in `target`."""
    incubation = settings.generation_days if settings.incubation_days is None else settings.incubation_days
    severe = {"admissions": settings.admission_delay_days, "deaths": settings.death_delay_days}
    return incubation, severe.get(target.role, 0), settings.delay_days


def reproduction_of(smoothed: Smoothed | None, settings: Settings) -> Reproduction | None:
    """R by date of report and of infection; None without enough counts."""
    mean, sd = settings.generation_days, settings.generation_sd_days
    stages = delay_stages(settings, smoothed.series.target) if smoothed else ()
    return reproduction(smoothed, mean, defaults.GENERATION_CV * mean if sd is None else sd, stages)


def disease_notes(settings: Settings, target: Target) -> tuple[str, ...]:
    """The disease's values as they were used, each with its source; or how to ask for them."""
    known = DISEASES.get(settings.disease)
    if known is None:
        if not (named := DISEASES.get(target.disease)):
            return ()
        return (
            respelled(
                f"These are {'counts' if target.is_count else 'measurements'} of {named.name}. "
                f"{named.option} would apply its values."
            ),
        )

    by_source: dict[str, list[str]] = {}
    for name, meaning in _MEANINGS.items():
        value = getattr(settings, name)
        source = f"From {known.sources[name]}" if name in known.sources else "Broad assumptions"
        source = source if value == getattr(known, name) else "Following the options"
        by_source.setdefault(source, []).append(meaning.format(words.number(value)))
    values = " ".join(f"{source}: {words.listing(said)}." for source, said in by_source.items())
    notes = [f"Used the values for {known.name}. {values}"]
    if target.disease not in ("", known.name):
        notes.append(f"The file says that these are counts of {target.disease}, not of {known.name}.")
    return tuple(notes)
