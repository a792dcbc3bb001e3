"""The emulator of the normal branch, as users call it."""

import re
import subprocess
import sys
import warnings

import camb
import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dgp
from dgp.emulator.errors import ErrorMap
from dgp.emulator.stored import SHIPPED
from dgp.theory.growth import growth
from support import ROOT

SHAPE = {"omega_m": 0.31, "omega_b": 0.049, "h": 0.677, "n_s": 0.967}
PLANCK = SHAPE | {"h0_rc": 1, "A_s": 2.1e-9}
K = np.geomspace(0.01, 10, 30)
NDGP = dgp.load_emulator("ndgp")
ANYWHERE = st.fixed_dictionaries(
    {key: st.floats(low, min(high, 1e3)) for key, (low, high) in NDGP.ranges.items() if key != "k"}
)


def test_it_covers_what_the_manual_says():
    wanted = {
        "h0_rc": (0.2, np.inf),
        "omega_m": (0.15, 0.55),
        "omega_b": (0.03, 0.07),
        "h": (0.55, 0.91),
        "n_s": (0.87, 1.07),
        "sigma8": (0.5, 1.2),
        "m_nu": (0, 0.4),
        "w0": (-1.2, -0.6),
        "wa": (-1.5, 0.3),
        "k": (0, 10),
        "z": (0, 3),
    }
    assert NDGP.ranges == wanted


@given(ANYWHERE)
def test_long_waves_follow_linear_theory_and_short_ones_stay_sane(keys):
    keys = dict(keys)
    z = keys.pop("z")
    cosmology = dgp.Cosmology(branch="normal", **keys)
    linear, standard = (growth(cosmology, x).factor(1 / (1 + z)) for x in ("linear_dgp", "gr"))
    effect = (linear / standard) ** 2 - 1
    assert NDGP.boost([0, 1e-3, 3e-3], z, **keys) - 1 == pytest.approx(3 * [effect], rel=2e-3)
    shares = (NDGP.boost(K, z, **keys) - 1) / effect
    assert (shares > 0).all() and (shares < 2.5).all()


def test_it_falls_to_one_with_the_fifth_force():
    strengths = [0.2, 0.5, 1, 5, 20, 1e3, np.inf]
    boosts = np.array([NDGP.boost(K, 0, **PLANCK | {"h0_rc": each}) for each in strengths])
    assert (np.diff(boosts, axis=0) < 0).all()
    np.testing.assert_allclose(boosts[-1], 1, atol=1e-10)


@pytest.mark.parametrize(
    "keys",
    [
        {"H0": 67.7, "Omega_m": 0.31, "ombh2": 0.049 * 0.677**2, "ns": 0.967, "omega_rc": 0.25},
        {
            "h": 0.677,
            "omega_cdm": 0.261 * 0.677**2,
            "omega_b": 0.049 * 0.677**2,
            "n_s": 0.967,
            "H0rc": 1,
        },
        SHAPE | {"log10_h0_rc": 0, "m_nu": 0, "w0": -1, "wa": 0, "tau": 0.06, "branch": "normal"},
        SHAPE | {"h0_rc": 1, "nnu": 3.046, "omk": 0, "T_CMB": np.float32(2.7255), "nrun": 0.0},
        SHAPE | {"h0_rc": 1, "name": "best", "N_ur": 2.0328, "N_ncdm": 1, "m_ncdm": 0, "tau": 0.7},
        {key: np.float64(value) for key, value in SHAPE.items()} | {"h0_rc": np.int64(1)},
    ],
)
def test_every_form_of_the_parameters_gives_the_same(keys):
    boost = NDGP.boost(K, 0.5, **keys, logA=np.log(21))
    np.testing.assert_allclose(boost, NDGP.boost(K, 0.5, **PLANCK), rtol=1e-9)


def camb_results(keys, w0=-1.0, wa=0.0):
    h, m_nu = keys["h"], keys.get("m_nu", 0)
    settings = camb.set_params(
        H0=100 * h,
        ombh2=keys["omega_b"] * h**2,
        omch2=(keys["omega_m"] - keys["omega_b"]) * h**2 - m_nu / 93.14,
        mnu=m_nu,
        As=keys["A_s"],
        ns=keys["n_s"],
        w=w0,
        wa=wa,
        dark_energy_model="ppf",
        WantCls=False,
    )
    settings.set_matter_power(redshifts=[2, 0.5, 0], kmax=2)
    return camb.get_results(settings)


@pytest.mark.parametrize(
    "keys",
    [
        PLANCK,
        PLANCK
        | {"omega_m": 0.38, "h": 0.62, "omega_b": 0.058, "n_s": 0.93, "m_nu": 0.35, "A_s": 2.6e-9},
        PLANCK | {"omega_m": 0.25, "h": 0.75, "n_s": 1.01, "w0": -0.7, "wa": -0.5},
    ],
)
def test_an_amplitude_means_what_it_does_to_camb(keys):
    def universe(**changes):
        return NDGP._domain.universe(keys | changes)

    results = camb_results(keys, keys.get("w0", -1), keys.get("wa", 0))
    lcdm, own = (
        (camb_results(keys) if "w0" in keys else results).get_sigma8_0(),
        results.get_sigma8_0(),
    )
    assert universe().sigma8 == pytest.approx(lcdm, rel=5e-3)
    for same in {"sigma8": lcdm}, {"sigma8": own, "sigma8_of": "gr"}:
        assert universe(A_s=None, **same).A_s == pytest.approx(keys["A_s"], rel=1.2e-2)
        boost = NDGP.boost(K, 0, **keys | {"A_s": None}, **same)
        np.testing.assert_allclose(boost, NDGP.boost(K, 0, **keys), atol=1e-3)
        standard = NDGP.fsigma8([2, 0.5, 0], **keys | {"A_s": None, "h0_rc": np.inf}, **same)
        within = 0.01 if "m_nu" in keys else 5e-3  # our growth has smooth neutrinos
        np.testing.assert_allclose(standard, results.get_fsigma8(), rtol=within)


def test_fsigma8_is_the_slope_of_sigma8_with_the_fifth_force():
    keys, z = SHAPE | {"h0_rc": 0.3, "sigma8": 0.8}, np.array([0.01, 0.7, 2, 5])
    cosmology = dgp.Cosmology(branch="normal", **keys)
    later, earlier = (growth(cosmology, "linear_dgp").factor(x / (1 + z)) for x in (1.001, 0.999))
    slope = 0.8 * (later - earlier) / 0.002 / growth(cosmology, "lcdm").factor(1.0)
    np.testing.assert_allclose(NDGP.fsigma8(z, extrapolate=True, **keys), slope, rtol=1e-4)
    assert NDGP.fsigma8(0.7, **keys).shape == ()
    with pytest.raises(dgp.OutOfRange, match="z = 5"):
        NDGP.fsigma8(z, **keys)


def test_the_numbered_emulator_keeps_the_numbers_of_its_release():
    first, where = dgp.load_emulator("ndgp-1"), ([0.1, 1, 5], 0.5)
    boost, error = [1.107269597, 1.148036033, 1.056046810], [0.00158794, 0.00478380, 0.01187177]
    np.testing.assert_allclose(first.boost(*where, **PLANCK), boost, rtol=1e-8)
    np.testing.assert_allclose(first.error(*where, **PLANCK), error, rtol=1e-5)


def test_extrapolation_holds_in_k_fades_in_time_and_owns_up_to_it():
    keys = PLANCK | {"extrapolate": True}
    for call in NDGP.boost, NDGP.error:
        np.testing.assert_allclose(call(K, [0, 2], **keys), call(K, [0, 2], **PLANCK), rtol=1e-12)
        for k, z, changes in (19, 4, {"h0_rc": 0.1}), (-1, 0, {}), (1, -0.5, {}):
            with pytest.raises(dgp.OutOfRange):
                call(k, z, **keys | changes)
        with pytest.raises(dgp.DGPError, match="must be True or False"):
            call(1, 0, **keys | {"extrapolate": "no"})
    np.testing.assert_allclose(NDGP.boost([19, 1e4], 0, **keys), NDGP.boost(10, 0, **PLANCK))
    assert (np.diff(NDGP.error([10, 12, 20, 100], 0, **keys)) > 0).all()

    z, cosmology = np.array([3, 5, 12]), dgp.Cosmology(branch="normal", **PLANCK)
    linear, standard = (growth(cosmology, x).factor(1 / (1 + z)) for x in ("linear_dgp", "gr"))
    effect = 2 * np.log(linear / standard)
    ratios = np.log(NDGP.boost(1, z, **keys)) / effect
    np.testing.assert_allclose(ratios, ratios[0], rtol=2e-3)
    shares = NDGP.error([0.01, 3], z, **keys) / effect[:, None]
    assert shares[2, 0] < shares[0, 0] + 0.01 and (np.diff(shares[:, 1]) > 0.1).all()
    assert NDGP.boost(1, 1e9, **keys) == pytest.approx(1)


def test_arrays_of_k_and_z():
    z = [0, 0.7, 2]
    for call in NDGP.boost, NDGP.error:
        rows = np.array([call(K, each, **PLANCK) for each in z])
        np.testing.assert_allclose(call(list(K), z, **PLANCK), rows)
        np.testing.assert_allclose(call(K, np.array(z)[:, None], **PLANCK), rows)
        along = call(K[:3, None], np.array(z)[:, None], **PLANCK)
        np.testing.assert_allclose(along[:, 0], rows.diagonal())
        np.testing.assert_allclose(call(K[4], z, **PLANCK), rows[:, 4])
        assert call(1, 0, **PLANCK).shape == ()
        assert call([], 0, **PLANCK).shape == (0,)


def test_the_error_follows_the_force_and_the_scale():
    weak, strong = (NDGP.error(K, 0, **PLANCK | {"h0_rc": each}) for each in (5, 0.2))
    assert (weak > 0).all()
    assert (weak < NDGP.error(K, 0)).all() and (NDGP.error(K, 0) < strong).all()
    assert strong[-1] > 3 * strong[0]


@pytest.mark.parametrize(
    ("k", "z", "changes", "cause"),
    [
        (10.1, 0, {}, "k = 10.1 is outside its range, 0 to 10 h/Mpc"),
        ([1, -1], 0, {}, "k = -1 is outside"),
        (1, [1, 3.5], {}, "z = 3.5 is outside"),
        (1, -0.1, {}, "z = -0.1 is outside"),
        (np.nan, 0, {}, "wavenumbers hold a NaN"),
        ("1", 0, {}, "wavenumbers must be an array of real numbers"),
        (np.ones((2, 3)), np.ones(2), {}, "shapes that do not match"),
        (1, 0, {"h0_rc": 0.19}, "h0_rc = 0.19 is outside its range, 0.2 to inf"),
        (1, 0, {"omega_m": 0.56, "w0": -1.3}, "omega_m = 0.56 is outside .*; w0 = -1.3 is outside"),
        (1, 0, {"A_s": 5e-9}, r"sigma8 = 1\.2\d* is outside"),
        (
            1,
            0,
            {"A_s": None, "sigma8": 1.15, "w0": -0.7, "sigma8_of": "gr"},
            r"sigma8 = 1\.[23]",
        ),
        (1, 0, {"h0_rc": None, "h": None}, "needs a value for h0_rc, h$"),
        (1, 0, {"A_s": None}, "needs a value for sigma8 or A_s"),
        (1, 0, {"sigma8": 0.8}, "give A_s or sigma8, not both"),
        (1, 0, {"fR0": 1e-5}, "had no use for f_R0"),
        (1, 0, {"h0_rc": [1, 2]}, "h0_rc"),
        (1, 0, {"h0_rc": np.nan}, "h0_rc"),
        (1, 0, {"branch": "self_accelerating"}, "self-accelerating"),
        (1, 0, {"sigma8_of": "mine"}, "sigma8_of must be lcdm or gr"),
    ],
)
def test_it_refuses_and_names_the_cause(k, z, changes, cause):
    for call in NDGP.boost, NDGP.error:
        with pytest.raises(dgp.DGPError, match=cause):
            call(k, z, **PLANCK | changes)


@pytest.mark.parametrize(
    ("changes", "sound"),
    [
        *((x, True) for x in ({"A_s": 5e-9}, {"m_nu": 2}, {"w0": 0.3}, {"w0": -0.6, "wa": 1.5})),
        *((x, True) for x in ({"omega_m": None, "omch2": 0.9}, {"omega_m": 0.04}, {"nnu": 3.5})),
        *((x, False) for x in ({"h": 67.7}, {"A_s": 2.1}, {"m_nu": -0.1}, {"h0_rc": -1})),
        *((x, False) for x in ({"mnuu": 0, "nnu": 3.5}, {"w0": np.nan}, {"omk": "flat"})),
        ({"branch": "self_accelerating", "h0_rc": None, "omega_rc": 0.25}, False),
    ],
)
def test_a_sampler_can_tell_a_far_point_from_a_mistake(changes, sound):
    with pytest.raises(dgp.DGPError) as caught:
        NDGP.boost(1, 0, **PLANCK | changes)
    assert isinstance(caught.value, dgp.OutOfRange) == sound


@pytest.mark.parametrize("end", [0, 1])
def test_the_edges_are_inside_in_single_precision_and_as_printed(end):
    edges = {key: limits[end] for key, limits in NDGP.ranges.items()}
    for shift in np.float32, lambda x: x * (1 + (2 * end - 1) * 5e-6):
        near = {key: shift(value) for key, value in edges.items()}
        assert NDGP.boost(**near) == pytest.approx(NDGP.boost(**edges), rel=1e-5)
    with pytest.raises(dgp.OutOfRange, match="z = "):
        NDGP.boost(**edges | {"z": edges["z"] + (2 * end - 1) * 1e-3})


@pytest.mark.parametrize(
    ("changes", "count"),
    [
        ({}, 1),
        ({"sigma8": None, "S8": 0.75}, 1),
        ({"sigma8_of": "lcdm"}, 0),
        ({"w0": -1}, 0),
        ({"sigma8": None, "A_s": 2e-9}, 0),
    ],
)
def test_it_says_once_which_sigma8_it_assumed(changes, count):
    with warnings.catch_warnings(record=True, action="always") as caught:
        for h0_rc in 1, 2, 3:
            NDGP.boost(1, 0, **SHAPE | {"h0_rc": h0_rc, "sigma8": 0.75, "w0": -0.7} | changes)
    assert [(x.category, x.filename) for x in caught] == count * [(dgp.DGPWarning, __file__)]
    assert all("taken to be ΛCDM's" in str(each.message) for each in caught)


def test_a_wide_prior_brings_no_flood_of_warnings():
    with warnings.catch_warnings(record=True, action="always") as caught:
        for omega_m in np.linspace(0.11, 0.149, 9):
            with pytest.raises(dgp.OutOfRange):
                NDGP.boost(1, 0, **PLANCK | {"omega_m": omega_m})
    assert len(caught) == 1


def test_the_error_is_the_manuals_parts_in_quadrature():
    page = (ROOT / "docs/emulator.md").read_text().partition("| the fit |")[2].splitlines()[:5]
    *parts, whole = np.array([re.findall(r"\d\.\d", line) for line in page], float)
    error = 100 * NDGP.error([0.3, 1, 3, 10], [0, 1], **SHAPE, sigma8=0.81, h0_rc=1).ravel()
    np.testing.assert_allclose(error, whole, atol=0.051)
    np.testing.assert_allclose(error, np.linalg.norm(parts, axis=0), atol=0.1)


def test_an_error_is_interpolated_in_ln_k_and_z_and_held_past_its_ends():
    errors = ErrorMap(np.array([0, 2]), np.array([0.1, 10]), np.array([[1, 3], [5, 7]]))
    np.testing.assert_allclose(errors(np.array([0.01, 1, 99]), np.array(0.5)), [2, 3, 4])


def test_it_needs_only_the_packages_of_the_light_install():
    program = (
        "import sys\n"
        "before = set(sys.modules)\n"
        "import dgp\n"
        "emulator = dgp.load_emulator('ndgp')\n"
        f"emulator.boost(1, 0, **{PLANCK}), emulator.fsigma8(0, **{PLANCK})\n"
        f"emulator.abundance_ratio(1e14, 0, **{PLANCK})\n"
        "print(*{name.partition('.')[0] for name in sys.modules.keys() - before})"
    )
    loaded = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    light, plain = (
        set(re.findall(r"^\w[\w-]*", (ROOT / f"envs/{name}.txt").read_text(), re.M))
        for name in ("requirements-emulator", "requirements")
    )
    names = loaded.stdout.replace("_", "-").replace("yaml", "pyyaml").split()
    assert plain.intersection(names) == light


@pytest.mark.deployment
def test_the_light_install_of_the_manual(tmp_path):
    page = (ROOT / "docs/emulator.md").read_text()
    subprocess.run([sys.executable, "-m", "venv", tmp_path], check=True)
    for command in re.findall(r"^pip install .*", page, re.M):
        subprocess.run([tmp_path / "bin/pip", *command.split()[1:]], cwd=ROOT, check=True)
    program = re.findall(r"```python\n(.*?)```", page, re.S)[0]
    subprocess.run([tmp_path / "bin/python", "-c", program], cwd=tmp_path, check=True)
    assert not list(tmp_path.glob("lib/*/site-packages/numba"))


def test_other_files_are_refused(tmp_path):
    path = tmp_path / "emulator.h5"
    with pytest.raises(dgp.DGPError, match="there is no file"):
        dgp.load_emulator(path)
    whole = SHIPPED["ndgp"].read_bytes()
    for content in b"", b"k,boost\n", whole[: len(whole) // 2]:
        path.write_bytes(content)
        with pytest.raises(dgp.DGPError, match="damaged, or not an emulator"):
            dgp.load_emulator(path)
    path.write_bytes(whole)
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 3
    with pytest.raises(dgp.DGPError, match="needs a newer dgp-nbody"):
        dgp.load_emulator(str(path))


@given(st.floats(0, 1, exclude_max=True))
def test_a_damaged_byte_never_changes_a_number_in_silence(tmp_path_factory, place):
    content = bytearray(SHIPPED["ndgp"].read_bytes())
    content[int(place * len(content))] ^= 0x10
    path = tmp_path_factory.mktemp("damaged") / "emulator.h5"
    path.write_bytes(content)
    try:
        damaged = dgp.load_emulator(path)
    except dgp.DGPError:
        return
    assert damaged.ranges == NDGP.ranges
    np.testing.assert_allclose(
        damaged.boost(K, 0, **PLANCK), NDGP.boost(K, 0, **PLANCK), rtol=1e-12
    )
