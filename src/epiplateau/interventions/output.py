"""The files that `whatif --out` writes."""

import os
from pathlib import Path

import pandas as pd

from epiplateau.base import style
from epiplateau.base.files import spreadsheet_csv
from epiplateau.base.folders import ANALYSIS, WHATIF, write_folder
from epiplateau.interventions.effects import WhatIf
from epiplateau.interventions.sweep import Sweep


def save_whatif(answer: WhatIf | Sweep, folder: Path, source: Path) -> list[Path]:
    """Write the estimates, the curves and the chart, if any mechanism has an answer."""
    files = {}
    if len(table := answer.to_frame()):
        files = {
            "whatif.csv": spreadsheet_csv(table).encode(),
            **style.picture("whatif", answer.plot(), "png"),
        }
    if isinstance(answer, WhatIf) and answer.effects:
        curves = pd.concat({name: each.curves for name, each in answer.effects.items()}, names=["mechanism"])
        files["whatif-curves.csv"] = spreadsheet_csv(curves.reset_index("mechanism")).encode()
    # Beside their analysis, they are outdated by the next one.
    beside = os.path.realpath(source if source.is_dir() else source.parent) == os.path.realpath(folder)
    return write_folder(folder, f"{ANALYSIS}/{WHATIF}" if beside else WHATIF, files, inputs=[source])
