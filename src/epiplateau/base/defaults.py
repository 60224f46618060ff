"""Default settings. They stand apart so that the command line can show them without loading the library."""

#: Three weeks hold each weekday three times and several generations of infections.
MIN_DAYS = 21
#: At 5% a week a count takes over three months to double or halve.
TOLERANCE = 0.05
#: Mean days from a positive test to its publication.
DELAY_DAYS = 2.0
SEED = 0
#: Mean days from one infection to the next. The feedback paper's seven infectious days give this.
GENERATION_DAYS = 4.0
#: The generation interval's standard deviation over its mean: that of the fitted models at the default mean.
GENERATION_CV = 0.5
#: Typical days from symptoms to admission and to death, as Linton et al. (2020) found for COVID-19.
ADMISSION_DELAY_DAYS, DEATH_DELAY_DAYS = 7.0, 17.0


class Unstated(float):
    """A default that gives way to a disease's value, as the same number from a user does not."""


UNSTATED_GENERATION = Unstated(GENERATION_DAYS)
#: The weeks that a forecast covers: as many as most hubs ask for.
WEEKS = 4
#: Twelve weeks hold a full swing of a slow feedback loop, and behaviour rarely stays the same for longer.
COMPARED_DAYS = 84
