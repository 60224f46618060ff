"""Run a scenario file."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

from epiplateau import feedback
from epiplateau.base import checks, words
from epiplateau.base.arrays import Floats
from epiplateau.scenarios import loading, schema
from epiplateau.scenarios.loading import given, within
from epiplateau.scenarios.simulation import Simulation


def simulate(path: str | PathLike[str], *, seed: int | None = None) -> Simulation:
    """Run the scenario in the TOML file at `path`; see docs/methods/scenarios.md.

    `seed` replaces the file's own.

    Example:
        >>> ep.simulate("examples/scenarios/feedback.toml").plot()
    """
    file = Path(path)
    scenario = loading.load(file)
    if seed is not None:
        scenario = scenario.model_copy(update={"seed": checks.seed(seed)})
    tables = []
    with within(str(file)):
        if isinstance(scenario, schema.Feedback):
            daily, notes = _feedback(scenario)
        else:
            from epiplateau.scenarios import clustered

            daily, notes = clustered.run(scenario, file.parent)
            if not isinstance(scenario, schema.Limit):
                tables = [
                    file.parent / part.file for part in (scenario.places, scenario.network) if part.file
                ]
    changes = {
        change.date: ", ".join(f"{key} = {value}".removesuffix(".0") for key, value in given(change).items())
        for change in scenario.changes
    }
    title = "".join(filter(str.isprintable, scenario.title or file.stem))
    return Simulation(title, scenario.start, daily, changes, tuple(notes), (file, *tables))


def _feedback(scenario: schema.Feedback) -> tuple[dict[str, Floats], list[str]]:
    with within("in `parameters`"):
        first = model = feedback.Model(**given(scenario.parameters))
    models = {scenario.start: first}
    for number, change in enumerate(scenario.changes, 1):
        values = given(change)
        if values.keys() & {"weights", "memory_days"}:  # either one replaces the other
            values = {"weights": None, "memory_days": 1} | values
        with within(f"in `changes[{number}]`"):
            models[change.date] = model = replace(model, **values)
    changes = {(date - scenario.start).days + 1: model for date, model in models.items()}
    run = feedback.simulate(
        first,
        scenario.days,
        **given(scenario.history),
        changes=changes,
        runs=scenario.runs,
        seed=scenario.seed,
    )
    notes = [f"From {words.day(date)}: {feedback.fixed_points(model)}" for date, model in models.items()]
    assumption = "Nearly everyone stays susceptible, and people isolate as soon as they have symptoms."
    return {"reports": run.reports, "exposures": run.exposures}, [*notes, assumption]
