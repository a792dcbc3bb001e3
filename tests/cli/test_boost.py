"""`dgp boost`."""

import numpy as np
import pytest

import dgp
from dgp.cli.main import main
from dgp.io.tables import read_table

PLANCK = {"omega_m": 0.31, "omega_b": 0.049, "h": 0.677, "n_s": 0.967, "A_s": 2.1e-9}


def boost(folder, arguments):
    main(["boost", *arguments.split(), "-o", str(folder / "boost.csv")])
    return read_table(folder / "boost.csv")


def test_it_writes_the_emulators_boost_and_says_what_it_assumed(tmp_path, capsys):
    table, header = boost(tmp_path, "--h0-rc 1 --redshift 0.5")
    assert "assuming omega_m = 0.31" in capsys.readouterr().err
    assert header["parameters"] == PLANCK | {"h0_rc": 1}
    assert table["k"].max() == 10
    emulator, arguments = dgp.load_emulator("ndgp"), (table["k"], 0.5)
    np.testing.assert_allclose(table["boost"], emulator.boost(*arguments, h0_rc=1, **PLANCK))
    share = emulator.error(*arguments, h0_rc=1, **PLANCK)
    np.testing.assert_allclose(table["error"], share * table["boost"], rtol=1e-6)


def test_other_forms_take_the_place_of_the_defaults(tmp_path):
    given = "--set omega_rc=1 --set H0=70 --sigma8 0.7 --w0 -0.8 --set sigma8_of=gr"
    table, _ = boost(tmp_path, f"{given} --k 0.1 1 3 --redshift 0 1")
    keys = PLANCK | {"h0_rc": 0.5, "h": 0.7, "A_s": None, "sigma8": 0.7, "w0": -0.8}
    for row in table.itertuples():
        wanted = dgp.load_emulator("ndgp").boost(row.k, row.redshift, **keys, sigma8_of="gr")
        assert row.boost == pytest.approx(wanted)
    assert len(table) == 6


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("", "needs a value for h0_rc"),
        ("--h0-rc 1 --redshift 4", "z = 4 is outside"),
        ("--h0-rc 1 --set h0_rc=2", "given twice"),
        ("--h0-rc 1 --set H0", "KEY=VALUE"),
        ("--h0-rc 1 --emulator none.h5", "there is no file none.h5"),
    ],
)
def test_bad_input_gets_one_line_and_no_file(tmp_path, arguments, cause):
    with pytest.raises(SystemExit, match=cause):
        boost(tmp_path, arguments)
    assert not list(tmp_path.iterdir())


def test_it_extrapolates_if_asked(tmp_path):
    table, _ = boost(tmp_path, "--h0-rc 1 --k 10 20 --redshift 4 --extrapolate")
    assert table["boost"][0] == table["boost"][1] and table["error"][0] < table["error"][1]
