"""What users pass to the Python interface: any plain type works, and the rest is a DGPError."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import dgp
from support import EISENSTEIN_HU, ROOT

PAPER = dgp.Cosmology()
SHORT = dgp.SimulationSettings(n_grid=8, steps=2, redshifts=(0,))
CUBE = np.zeros((8, 8, 8))


class Quantity(float):
    unit = "Mpc"


@pytest.fixture(scope="module")
def start(theory):
    return dgp.initial_conditions(theory, 100, 8, 3)


@pytest.mark.parametrize("kind", [np.int64, np.uint8, np.int8, np.float32, np.array, float])
def test_numpy_numbers_give_the_same_results(theory, start, kind):
    dgp.set_threads(kind(1))
    ours = dgp.initial_conditions(theory, kind(100), kind(8), kind(3))
    assert_array_equal(ours.positions(), start.positions())
    assert dgp.power_spectrum(ours, kind(16)).equals(dgp.power_spectrum(start.copy(), 16))
    assert dgp.find_halos(ours, kind(2), kind(1)).equals(dgp.find_halos(start.copy(), 2, 1))
    assert dgp.SimulationSettings(n_grid=kind(8), steps=kind(2), redshifts=kind(0)) == SHORT
    assert PAPER.beta(kind(1)) == PAPER.beta(1.0)
    assert theory.spectrum("gr", kind(1))(kind(2)) == theory.spectrum("gr")(2.0)
    wave = np.sin(np.arange(8) * np.pi / 4) + CUBE
    assert_array_equal(
        dgp.solve_field(wave.tolist(), PAPER, kind(100), kind(1)).phi,
        dgp.solve_field(wave, PAPER, 100).phi,
    )


@pytest.mark.parametrize("listed", [range(2), np.arange(2), pd.Series([0.0, 1]), [np.array(0), 1]])
def test_any_list_of_redshifts(listed):
    assert dgp.SimulationSettings(redshifts=listed).redshifts == (0, 1)


def test_settings_hold_plain_values():
    numpy = dgp.InitialSettings(method=np.str_("Zeldovich"), paired=np.True_)
    assert (
        numpy.model_dump_json()
        == dgp.InitialSettings(method="zeldovich", paired=True).model_dump_json()
    )
    assert dgp.LinearPowerSettings(source="file", path=Path("pk.txt")).path == "pk.txt"
    changed = SHORT.model_copy(update={"steps": np.int64(5)})
    assert (type(changed.steps), changed.steps, changed.n_grid) == (int, 5, 8)
    assert dgp.load_config(bytes(ROOT / "config/smoke.yaml")).simulation.n_grid == 32


def test_the_background_takes_lists_and_the_near_future():
    a = np.array([0.5, 1, 2])
    for method in PAPER.expansion, PAPER.beta, PAPER.matter_fraction:
        assert_allclose(method(a.tolist()), [method(each) for each in a])
        assert isinstance(method(pd.Series(a)), pd.Series)


def test_short_names_and_dictionaries(theory, start):
    long = dgp.simulate(start, PAPER, "full_dgp", SHORT).snapshots[0]
    short = dgp.simulate(start, {}, np.str_("Full"), SHORT.model_dump()).snapshots[0]
    assert_array_equal(short.positions(), long.positions())
    assert theory.sigma8("linear") == theory.sigma8("linear_dgp") != theory.sigma8("gr")
    campaign = dgp.load_config().campaign.model_copy(update={"gravities": ["full", "linear"]})
    assert campaign.gravities == ("full_dgp", "linear_dgp")


MISTAKES = {
    "omega_m: should be less than or equal to 1": lambda t, p: dgp.Cosmology(omega_m=30),
    "did you mean 'steps'": lambda t, p: dgp.SimulationSettings(step=3),
    "by name": lambda t, p: dgp.Cosmology(0.3),
    "frozen": lambda t, p: setattr(PAPER, "h", 0.7),
    "steps: expected a number, got true": lambda t, p: dgp.SimulationSettings(steps=np.True_),
    "steps: should be greater": lambda t, p: SHORT.model_copy(update={"steps": 0}),
    "redshifts: should be a valid number": lambda t, p: dgp.SimulationSettings(redshifts=np.eye(2)),
    "^h: should be less": lambda t, p: dgp.Cosmology.model_validate({"h": 7}),
    "^cosmology.h: should be less": lambda t, p: dgp.linear_theory({"h": 7}),
    "redshift of 49, pass a = 0.02": lambda t, p: PAPER.expansion(49),
    "redshift of 0, pass a = 1": lambda t, p: PAPER.beta([1, 0]),
    "redshift of 2, pass": lambda t, p: t.spectrum("gr", 2),
    "at most 1, got 49": lambda t, p: dgp.solve_field(CUBE, PAPER, 100, a=49),
    "before the start": lambda t, p: t.spectrum("gr", 0.001),
    "unknown gravity 'dgp'": lambda t, p: t.sigma8("dgp"),
    "wavenumbers must be": lambda t, p: t.spectrum("lcdm")("k"),
    "cosmology: should be .* Cosmology": lambda t, p: dgp.linear_theory(EISENSTEIN_HU),
    "expected LinearTheory, got Cosmology": lambda t, p: dgp.initial_conditions(PAPER, 100, 8, 1),
    "seed: should be a valid integer": lambda t, p: dgp.initial_conditions(t, 100, 8, 1.5),
    "missing a required argument: 'seed'": lambda t, p: dgp.initial_conditions(t, 100, 8),
    "quantity in Mpc": lambda t, p: dgp.initial_conditions(t, Quantity(100), 8, 1),
    "cosmology: should be .* got 'gr'": lambda t, p: dgp.simulate(p, "gr", PAPER, SHORT),
    "did you mean 'full'": lambda t, p: dgp.simulate(p, PAPER, "ful", SHORT),
    "expected Particles, got ndarray": lambda t, p: dgp.power_spectrum(p.positions()),
    "particle_mass: should be a finite": lambda t, p: dgp.find_halos(p, np.nan),
    "mass must be positive": lambda t, p: dgp.find_halos(p, -1),
    "array of real numbers": lambda t, p: dgp.solve_field([[1], [1, 2]], PAPER, 100),
    "count: should be a valid integer": lambda t, p: dgp.set_threads("all"),
    "expected a path": lambda t, p: dgp.load_config(3),
}


@pytest.mark.parametrize("cause", MISTAKES)
def test_a_mistake_is_named_in_one_line(theory, start, cause):
    with pytest.raises(dgp.DGPError, match=cause) as caught:
        MISTAKES[cause](theory, start)
    assert "\n" not in str(caught.value)
