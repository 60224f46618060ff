import re
import runpy
from pathlib import Path

import pytest


def test_the_example_redraws_the_papers_claims(real_data, tmp_path, capsys):
    runpy.run_path(str(Path(__file__).parents[2] / "examples" / "feedback_paper.py"))["main"](
        tmp_path, real_data / "2020"
    )
    told = capsys.readouterr().out
    assert int(re.search(r"Sweden: .* a line of (\d+) a day", told)[1]) == pytest.approx(546, rel=0.02)
    assert "19,569 exposures a day" in told
    assert "14 days: An unstable" in told
    assert (tmp_path / "sweden-figure-1.png").read_bytes().startswith(b"\x89PNG")
