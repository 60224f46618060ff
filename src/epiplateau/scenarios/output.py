"""The files that the scenario commands write."""

from pathlib import Path

import pandas as pd

from epiplateau.charts import style
from epiplateau.files import spreadsheet_csv, write_all
from epiplateau.scenarios.effects import WhatIf
from epiplateau.scenarios.simulation import Simulation


def save_whatif(answer: WhatIf, folder: Path, source: Path) -> list[Path]:
    """Write the estimates, the curves and the chart, if any mechanism has an answer."""
    if not answer.effects:
        return []
    curves = pd.concat({name: effect.curves for name, effect in answer.effects.items()}, names=["mechanism"])
    contents: dict[Path, str | bytes] = {
        folder / "whatif.csv": spreadsheet_csv(answer.to_frame()),
        folder / "whatif-curves.csv": spreadsheet_csv(curves.reset_index("mechanism")),
        folder / "whatif.png": style.image(answer.plot(), "png"),
    }
    write_all(contents, inputs=[source])
    return list(contents)


def save_simulation(simulation: Simulation, folder: Path, kind: style.ImageFormat) -> list[Path]:
    """Write the table and the chart, named after the scenario file."""
    name = simulation._files[0].stem
    contents: dict[Path, str | bytes] = {
        folder / f"{name}.csv": spreadsheet_csv(simulation.to_frame()),
        folder / f"{name}.{kind}": style.image(simulation.plot(), kind),
    }
    write_all(contents, inputs=simulation._files)
    return list(contents)
