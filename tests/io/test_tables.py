import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dgp
from dgp.io.files import atomic_write
from dgp.io.tables import read_table, write_table
from support import read_csv


@given(st.text(), st.lists(st.floats(-1e30, 1e30, allow_subnormal=False), max_size=5))
def test_any_text_stays_in_the_header(tmp_path, text, values):
    path = tmp_path / "table.csv"
    write_table(path, pd.DataFrame({"k": values}), {"title": text})
    table, header = read_table(path)
    assert (header["title"], header["dgp_version"]) == (text, dgp.__version__)
    assert table["k"].tolist() == read_csv(path)["k"].tolist() == pytest.approx(values, rel=1e-8)


@pytest.mark.parametrize(
    ("text", "cause"), [("k\n1", "not a table"), ("# format_version: 9\n", "newer")]
)
def test_strangers_are_refused(tmp_path, text, cause):
    (tmp_path / "table.csv").write_text(text)
    with pytest.raises(dgp.DGPError, match=cause):
        read_table(tmp_path / "table.csv")


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("old")
    with pytest.raises(dgp.DGPError, match="No space left"), atomic_write(path) as file:
        file.write(b"new")
        raise OSError(28, "No space left on device")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]
