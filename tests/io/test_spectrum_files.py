import contextlib

import camb
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import dgp
from dgp.io.text.spectrum_files import read_spectrum

PAPER = dgp.Cosmology()
K = np.geomspace(1e-3, 20, 12)
POWER = 2e6 * K / (1 + (K / 0.02) ** 2.6)


def read(tmp_path, content, redshift=None):
    path = tmp_path / "spectrum.txt"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_spectrum(path, PAPER, redshift).without_radiation(PAPER)


def table(*columns, header=""):
    rows = (" ".join(f"{value:.9e}" for value in row) for row in zip(*columns, strict=True))
    return header + "\n".join(rows)


@settings(max_examples=300)
@given(
    separator=st.sampled_from([" ", "   ", "\t", ",", ", ", ";", " ; "]),
    number=st.sampled_from(["{:.9e}", "{:.9E}", "{:.12f}", "{:.10g}", "fortran", '"{:.9e}"']),
    decimal_comma=st.booleans(),
    preamble=st.sampled_from(
        ["", "# k P", "My spectrum, run 2\n\nk{0}P(k)", "k [h/Mpc]{0}P [(Mpc/h)³]"]
    ),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\n\n", " # note\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    falling=st.booleans(),
)
def test_a_table_reads_the_same_however_it_was_saved(
    tmp_path, separator, number, decimal_comma, preamble, newline, encoding, falling
):
    def spell(value):
        text = f"{value:.9e}".replace("e", "D") if number == "fortran" else number.format(value)
        allowed = "," not in separator or '"' in number
        return text.replace(".", ",") if decimal_comma and allowed else text

    rows = [separator.join(map(spell, row)) for row in zip(K, POWER, strict=True)]
    lines = [preamble.format(separator), *rows[:: -1 if falling else 1], ""]
    spectrum = read(tmp_path, newline.join(lines).encode(encoding))
    assert_allclose([spectrum.k, spectrum.power], [K, POWER], rtol=1e-8)


@settings(max_examples=300)
@given(st.text('0123456789.,;eD-+ \t\n"#k', max_size=40))
def test_stray_text_gives_a_spectrum_or_a_message(tmp_path, junk):
    with contextlib.suppress(dgp.DGPError):
        assert (read(tmp_path, junk + "\n" + table(K, POWER)).power[-len(K) :] > 0).all()


H, OTHER, DELTA2 = PAPER.h, 1.5 * POWER, K**3 * POWER / (2 * np.pi**2)
WITHOUT_H = K * H, POWER / H**3


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("index P(k) k", (np.arange(12), POWER, K)),
        ("# k (h/Mpc)  P_tot(k)  P_cb(k)", (K, POWER, OTHER)),
        ("# # k (h/Mpc)  P_cb(k)   P_tot(k)  (Mpc/h)^3\n# checked, and fine", (K, OTHER, POWER)),
        ("k_h Pk_nonlin Pk_lin", (K, OTHER, POWER)),
        ("k, P(k) non-linear, P(k) linear", (K, OTHER, POWER)),
        ("k P_nl P_mm sigma", (K, OTHER, POWER, OTHER)),
        ("k P(k,z=1) P(k,z=0)", (K, OTHER, POWER)),
        ("k,Pk_z0.0,Pk_z0.5", (K, POWER, OTHER)),
        ("z k P", (np.repeat([1, 0], 12), np.tile(K, 2), np.r_[OTHER, POWER])),
        ("# column 1: k [1/Mpc]\n# column 2: T\n# column 3: P", (K * H, OTHER, POWER / H**3)),
        ("k [1/Mpc], k [h/Mpc], P [(Mpc/h)^3]", (K * H, K, POWER)),
        ("k [1/Mpc]  P", WITHOUT_H),
        ("k (Mpc^-1)\tP(k) (Mpc^3)", WITHOUT_H),
        ("k [Mpc⁻¹];P [Mpc³]", WITHOUT_H),
        (r"$k\,[{\rm Mpc}^{-1}]$ $P(k)\,[\mathrm{Mpc}^3]$", WITHOUT_H),
        ("k_invMpc,P_Mpc3", WITHOUT_H),
        ("k,P\n1/Mpc,Mpc^3", WITHOUT_H),
        ("# From CCL: k in 1/Mpc, P(k) in Mpc**3\n# h = 0.66\n# k P", WITHOUT_H),
        ("# Units: Mpc^-1 and Mpc^3", WITHOUT_H),
        ("k [h/Mpc] P [Mpc^3]", (K, POWER / H**3)),
        ("k [1/Mpc] P [(Mpc/h)^3]", (K * H, POWER)),
        ("k [h/kpc] P [(kpc/h)^3]", (K / 1e3, POWER * 1e9)),
        ("k [h Mpc^-1] P [h^-3 Mpc^3]", (K, POWER)),
        ("k [h*Mpc**-1] P [Mpc^3/h^3]", (K, POWER)),
        ("k [(Mpc/h)^-1] P [(h^-1 Mpc)^3]", (K, POWER)),
        ("k_h_Mpc,Pk_Mpc_h3", (K, POWER)),
        ("k/h [1/Mpc]  P", (K, POWER)),
        ("# A_s at k = 0.05 Mpc^-1, H0 = 66 km s^-1 Mpc^-1, k_max = 10 1/Mpc", (K, POWER)),
        ("# converted from 1/Mpc", (K, POWER)),
        ("", np.log10([K, DELTA2])),
        ("", np.log10([K, POWER])),
        ("# k Delta2", np.log10([K, DELTA2])),
        ("# high k", (K, POWER)),
        ("# P k\n# k extended", (POWER, K)),
        ("log10(k) log10(Delta^2)", np.log10([K, DELTA2])),
        ("# log k  log P", np.log10([K, POWER])),
        ("ln_k,ln_P", np.log([K, POWER])),
        ("k Δ²(k)", (K, DELTA2)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_columns_are_read_as_their_header_says(tmp_path, header, columns):
    spectrum = read(tmp_path, table(*columns, header=header + "\n"))
    assert_allclose([spectrum.k, spectrum.power], [K, POWER], rtol=1e-7)


@pytest.mark.parametrize("separator", [",", "\t", ";", " "])
@pytest.mark.parametrize("index", [False, True])
@pytest.mark.parametrize(
    "columns",
    [
        {"k": K, "Pk": POWER},
        {0: K, 1: POWER},
        {"model": "LCDM, run #2", "P(k)": POWER, "k [h/Mpc]": K},
        {"k": K, "P": POWER, "remark": ["a dip", "the peak"] * 6},
    ],
)
def test_what_pandas_writes_is_read(tmp_path, separator, index, columns):
    spectrum = read(tmp_path, pd.DataFrame(columns).to_csv(sep=separator, index=index))
    assert_allclose([spectrum.k, spectrum.power], [K, POWER])


@settings(max_examples=300)
@given(st.lists(st.sampled_from([*'kPz=0()[]/^3,;:_" \t', "Mpc", "h", "-1", "log", "a="])))
def test_any_heading_gives_a_spectrum_or_a_message(tmp_path, parts):
    with contextlib.suppress(dgp.DGPError):
        assert len(read(tmp_path, table(K, POWER, header=f"#{''.join(parts)}\n")).k) == len(K)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no rows"),
        (b"\x89HDF\r\n\x1a\n\0\0\0", "not a text file"),
        (table(K, POWER) + "\n30 n/a", "line 13: 'n/a' is not a number"),
        (table(K, POWER) + "\n30", "line 13 has 1 columns"),
        (table(K, POWER) + "\n30 nan", r"line 13: P\(k\) is nan"),
        (table(K, POWER) + "\n30,5 0,1", "line 13: cannot read 30,5"),
        ("k,P\n0.001,n/a\n" + table(K, POWER), "line 2: .* is not a whole row"),
        ("k,P\n#DIV/0!,35.5\n" + table(K, POWER), "line 2: .* is not a whole row"),
        (table(K, POWER) + "\n#N/A 35.5", "line 13: 'N/A' is not a number"),
        ("k,P\n,35.5\n" + table(K, POWER), "line 2: .* is not a whole row"),
        ("k,P,note\n0.1,5.5,good", "and nothing else: line 2 holds .*good"),
        (table(K, POWER, header="k P_nl\n"), "non-linear"),
        (table(K, POWER, POWER, header="k P_cdm P_halofit\n"), "none of its columns"),
        (table(K, POWER, POWER, header="k P_m P_tot\n"), "2 columns that could be"),
        (table(K, POWER, header="# k in 1/Mpc\n# k in h/Mpc\n"), "both Mpc and Mpc/h"),
        (table(POWER, K), "columns swapped"),
        ("-0.1 5.5\n" + table(K, POWER), "line 1: k is -0.1, but must be positive"),
        (table(K, POWER, POWER), "3 columns"),
        (table(K, POWER, header="k T(k)\n"), "not k and P"),
        ("1;1,234\n2;2,345\n3;3,456\n4;4,567", "decimal mark"),
        ("0,1,5,5\n0,2,4,5\n0,3,3,5\n0,4,2,5", "both separators and decimal marks"),
        ("1 2\n" * 5_000_000, "limit of 16 MB"),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_what_is_wrong_or_ambiguous_is_named(tmp_path, content, cause):
    with pytest.raises(dgp.DGPError, match=cause):
        read(tmp_path, content)


@pytest.fixture(scope="module")
def from_camb():
    """CAMB's 13 transfer columns, and its own P(k) at their k."""
    parameters = camb.set_params(
        H0=66, ombh2=0.0237, omch2=0.0887, mnu=0, As=PAPER.A_s, ns=PAPER.n_s, WantCls=False
    )
    parameters.set_matter_power(redshifts=[0.0], kmax=2, silent=True)
    results = camb.get_results(parameters)
    columns = results.get_matter_transfer_data().transfer_data[:, :, 0].astype(float)
    return columns, results.get_linear_matter_power_spectrum()[2][0]


@pytest.mark.parametrize("width", [7, 13])
def test_camb_transfer_functions_give_cambs_power(tmp_path, from_camb, width):
    columns, power = from_camb
    assert_allclose(read(tmp_path, table(*columns[:width])).power, power, rtol=1e-5)


@pytest.mark.parametrize("names", ["d_g d_b d_cdm d_ur d_tot phi", "d_m phi psi"])
def test_class_transfer_functions_give_the_same(tmp_path, from_camb, names):
    columns, power = from_camb
    delta = -columns * (columns[0] * PAPER.h) ** 2
    known = {"d_cdm": delta[1], "d_b": delta[2], "d_m": delta[6]}
    values = [known.get(name, delta[3]) for name in names.split()]
    heading = "   ".join(f"{i}:{name}" for i, name in enumerate(["k (h/Mpc)", *names.split()], 1))
    text = table(
        columns[0], *values, header=f"# Transfer functions at redshift z=0\n#  {heading}\n"
    )
    assert_allclose(read(tmp_path, text).power, power, rtol=1e-4)


def test_the_redshift_comes_from_the_config_or_a_class_header(tmp_path):
    early = table(K, POWER * (0.471875 / 0.751870) ** 2)
    stated = "# P(k) at redshift z=1\n#  1:k (h/Mpc)   2:P (Mpc/h)^3\n" + early
    assert_allclose(read(tmp_path, early, 1).power, POWER, rtol=1e-5)
    assert_allclose(read(tmp_path, stated).power, POWER, rtol=1e-5)
    with pytest.raises(dgp.DGPError, match="header says z = 1"):
        read(tmp_path, stated, 0)


def test_class_totals_are_passed_over_where_radiation_counts_in_them(tmp_path, from_camb):
    columns, power = from_camb
    heading = "1:k (h/Mpc) 2:-T_cdm/k2 3:-T_b/k2 4:-T_g/k2 5:-T_ur/k2 6:-T_ncdm/k2 7:-T_tot/k2"
    (tmp_path / "tk").write_text(table(*columns[:6], 0.97 * columns[6], header=f"#{heading}\n"))
    assert_allclose(read_spectrum(tmp_path / "tk", PAPER, 99).spectrum.power, power, rtol=1e-4)
