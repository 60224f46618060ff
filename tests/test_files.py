import csv

import pandas as pd
import pytest

from epiplateau import InputError
from epiplateau.base.files import spreadsheet_csv, write_all


def test_an_input_is_never_replaced_even_through_a_link(tmp_path):
    source = tmp_path / "counts.csv"
    source.write_text("precious")
    (tmp_path / "alias").symlink_to(tmp_path)
    with pytest.raises(InputError, match="would replace the input"):
        write_all({tmp_path / "alias" / "counts.csv": "new"}, inputs=[source])
    assert source.read_text() == "precious"


def test_a_failed_write_leaves_earlier_results_and_no_drafts(tmp_path):
    kept = tmp_path / "a.txt"
    kept.write_text("old")
    with pytest.raises(InputError, match="Cannot write"):
        write_all({kept: "new", tmp_path / "new" / ("x" * 300): "a name that is too long"})
    assert kept.read_text() == "old"
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == [kept]


def test_a_file_in_place_of_the_folder_is_named(tmp_path):
    (tmp_path / "out").write_text("")
    with pytest.raises(InputError, match="is a file, not a folder"):
        write_all({tmp_path / "out" / "a.txt": "new"})


def test_text_cannot_run_as_a_formula_and_numbers_stay_numbers():
    frame = pd.DataFrame({"=name": ["=1+1", "-x", "plain"], "count": [-3.0, 2.5, 1e9]})
    rows = list(csv.reader(spreadsheet_csv(frame).splitlines()))
    assert rows == [["'=name", "count"], ["'=1+1", "-3"], ["'-x", "2.5"], ["plain", "1000000000"]]
