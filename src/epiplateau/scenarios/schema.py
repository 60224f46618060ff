"""The format of a scenario file. It holds only numbers, dates, text and choices from fixed lists.

Within a version keys are only ever added, with defaults. Ranges that a model checks are left to it; those
here keep a file from asking for more than a computer has.
"""

import datetime as dt
from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

VERSION = 1
#: Ten years, thousands of runs, and more places than any country has municipalities.
MOST_SCENARIO_DAYS, MOST_RUNS, MOST_SCENARIO_PLACES = 3653, 10_000, 100_000
#: More people than there are.
MOST_PEOPLE = 10**11

Day = Annotated[
    dt.date,
    BeforeValidator(lambda day: dt.date.fromisoformat(day) if isinstance(day, str) else day),
    Field(ge=dt.date(1700, 1, 1), le=dt.date(2200, 1, 1)),  # what every version of pandas can hold
]
Positive = Annotated[float, Field(gt=0)]
Factor = Annotated[float, Field(ge=0, le=1000)]
Share = Annotated[float, Field(ge=0, le=1)]
People = Annotated[float, Field(ge=1, le=MOST_PEOPLE)]
Count = Annotated[int, Field(ge=0, le=MOST_PEOPLE)]
Duration = Annotated[float, Field(ge=1, le=10 * MOST_SCENARIO_DAYS)]
Runs = Annotated[int, Field(ge=1, le=MOST_RUNS)]


class Section(BaseModel):
    """A table in which every key is known and every value has the right type."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True, defer_build=True)


class Change(Section):
    """New values that hold from `date` on."""

    date: Day


class Common(Section):
    """What every scenario has. `start` is the first of its `days`."""

    version: int
    model: str
    title: str = ""
    start: Day
    days: int = Field(ge=1, le=MOST_SCENARIO_DAYS)
    seed: int = Field(default=0, ge=0)


class FeedbackParameters(Section):
    """Those of `feedback.Model` that are not functions."""

    transmission: float | None = None
    sociability: float | None = None
    caution: float | None = None
    steepness: float | None = None
    half_saturation: Annotated[float, Field(allow_inf_nan=True)] | None = None
    incubation_days: int | None = None
    tested_share: float | None = None
    screening_rate: float | None = None
    asymptomatic_share: float | None = None
    asymptomatic_infectiousness: float | None = None
    asymptomatic_days: int | None = None
    memory_days: float | None = None
    weights: list[float] | None = None
    publication_delay: float | None = None


class FirstParameters(FeedbackParameters):
    """At the start `transmission` must be given."""

    transmission: float


class FeedbackChange(FeedbackParameters, Change):
    """Any parameter may change."""


class Before(Section):
    """The days up to the one before `start`, oldest first."""

    exposures: float | list[float] = 100
    reports: float | list[float] = 0


class Feedback(Common):
    """Deterministic unless `runs` is given."""

    parameters: FirstParameters
    history: Before = Before()
    runs: Runs | None = None
    changes: list[FeedbackChange] = []


class Spread(Section):
    """A value that differs from cluster to cluster."""

    distribution: Literal["gamma", "lognormal", "uniform"]
    mean: Annotated[float, Field(gt=0, le=MOST_SCENARIO_DAYS)]
    sd: Positive


#: Days and reproduction numbers. Far outside this range the equations of an outbreak cannot be solved.
Moderate = Annotated[float, Field(ge=0.01, le=MOST_SCENARIO_DAYS)]
Varying = Moderate | Annotated[list[Moderate], Field(max_length=64)] | Spread
VaryingShare = float | Annotated[list[float], Field(max_length=64)] | Spread


class _Sigmoid(Section):
    final_share: VaryingShare
    peak_day: Varying


class _Logistic(_Sigmoid):
    kind: Literal["logistic"]
    doubling_days: Varying


class _Richards(_Sigmoid):
    kind: Literal["richards"]
    doubling_days: Varying
    shape: Varying


class _Gompertz(_Sigmoid):
    kind: Literal["gompertz"]
    halving_days: Varying


class _Compartments(Section):
    reproduction_number: Varying
    infectious_days: Varying


class _Sir(_Compartments):
    kind: Literal["sir"]
    initial_share: VaryingShare | None = None


class _Seir(_Compartments):
    kind: Literal["seir"]
    latent_days: Varying
    initial_share: VaryingShare | None = None


class _StochasticSir(_Compartments):
    kind: Literal["stochastic_sir"]
    population: Count
    initial_cases: Count | None = None


class _Uniform(Section):
    kind: Literal["uniform"]
    days: Duration


class _Linear(Section):
    kind: Literal["linear"]
    days: Duration
    last_to_first: Factor | None = None


class _Exponential(Section):
    kind: Literal["exponential"]
    mean_days: Duration


class _Empirical(Section):
    kind: Literal["empirical"]
    days: list[Annotated[float, Field(ge=0, le=MOST_SCENARIO_DAYS)]] = Field(min_length=1)
    weights: list[Positive] | None = None
    bin_days: Duration | None = None


class Distributed(Spread):
    """Outbreak times with this mean and standard deviation, in days."""

    kind: Literal["distribution"]


class SeedingChange(Change):
    """The density of outbreak times, as a multiple of the one in the file."""

    seeding: Factor


class Clustered(Common):
    """A law and a density. Each `kind` is the class method of that name, and the keys are its arguments."""

    law: _Logistic | _Richards | _Gompertz | _Sir | _Seir | _StochasticSir = Field(discriminator="kind")
    outbreak_times: _Uniform | _Linear | _Exponential | _Empirical | Distributed = Field(discriminator="kind")
    changes: list[SeedingChange] = []


class Limit(Clustered):
    """Infinitely many small clusters."""

    population: People


class Places(Section):
    """A `file`, a list of `populations`, or `count` places that hold `population` in all, by Zipf's law.

    The file has `name` and `population`, and for gravity `latitude` and `longitude`.
    """

    file: str | None = None
    populations: Annotated[list[People], Field(min_length=1, max_length=MOST_SCENARIO_PLACES)] | None = None
    count: Annotated[int, Field(ge=1, le=MOST_SCENARIO_PLACES)] | None = None
    population: People | None = None
    zipf_exponent: float = Field(default=0, ge=0, le=3)


class Links(Section):
    """A `file` with `origin`, `destination` and `travellers` a day, or the arguments of `Network.gravity`."""

    file: str | None = None
    travelling_share: Share | None = None
    distance_exponent: float | None = None
    links_per_place: Annotated[int, Field(le=50)] | None = None


class Correlated(Section):
    """The arguments of `Correlation`."""

    times: Share = 0
    parameters: Share = 0
    reach: int = Field(default=1, ge=1, le=3)


class FiniteSum(Clustered):
    """Clusters of given sizes, drawn afresh in each run."""

    places: Places
    network: Links = Links()
    correlation: Correlated | None = None
    runs: Runs = 200


class Epidemic(Section):
    """The SEIR epidemic in every place. A table of `initial_cases` names its places."""

    reproduction_number: Factor = 2.5
    latent_days: Duration | Literal[0] = 3
    infectious_days: Duration = 4
    initial_cases: Count | dict[str, Count] = 20
    outbreak_cases: int = Field(default=20, ge=1)


class TravelChange(Change):
    """`links` is a multiple of the network in the file."""

    links: Factor | None = None
    reproduction_number: Factor | None = None


class Metapopulation(Common):
    """Outbreaks that travel from place to place."""

    places: Places
    network: Links = Links()
    parameters: Epidemic = Epidemic()
    runs: Runs = 1
    changes: list[TravelChange] = []


Scenario = Feedback | Limit | FiniteSum | Metapopulation
MODELS: dict[str, type[Scenario]] = {
    "feedback": Feedback,
    "limit": Limit,
    "finite_sum": FiniteSum,
    "metapopulation": Metapopulation,
}
