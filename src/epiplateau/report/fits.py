"""A fit's levels in the report's unit. Models work by the day, whatever the data."""

from dataclasses import replace

from epiplateau.data.units import Units
from epiplateau.inference.result import Fit
from epiplateau.interventions.settings import rebuild


def in_unit(fit: Fit, unit: Units) -> Fit:
    """`fit` with its parameters and description by the week, if the counts are."""
    if unit.days == 1:
        return fit
    parameters = {
        name: replace(found, **vars(unit.scaled(found)), unit=unit.per) if found.unit == "a day" else found
        for name, found in fit.parameters.items()
    }
    mechanism = rebuild(fit, ())
    try:
        description = mechanism.describe(parameters) if mechanism else fit.description
    except KeyError:  # a user's own mechanism, under the name of a built-in one
        description = fit.description
    return replace(fit, parameters=parameters, description=description)
