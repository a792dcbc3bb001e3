"""Products that are measured on the way, against those of the snapshots."""

import os
import signal
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

import dgp
from dgp.config.errors import Interrupted
from dgp.io.tables import read_table
from dgp.jobs import runner
from dgp.jobs.measurements import MEASUREMENTS, Product, product_named, write_products
from dgp.jobs.measurements.halos import write_counts
from dgp.nbody.simulation import Simulation
from support import EISENSTEIN_HU

COSMOLOGY = dgp.Cosmology(A_s=5e-9)
KINDS = ("power", 0), ("multipoles", 0), ("halo_multipoles", 4e13), ("halos", 10)
NAMES = [MEASUREMENTS[kind].file_name(z, least) for z in (5, 0.333, 0) for kind, least in KINDS]


def run(folder, names=(), force="compensated", *, stop_at=None, stop=None):
    theory = dgp.linear_theory(COSMOLOGY, EISENSTEIN_HU)
    settings = dgp.SimulationSettings(n_grid=16, steps=10, redshifts=(5, 0.333, 0), force=force)
    simulation = Simulation(dgp.initial_conditions(theory, 45, 16, 1), COSMOLOGY, "gr", settings)
    step = simulation.step

    def step_and_stop(on_output):
        step(on_output)
        if stop and simulation.log[-1]["a"] >= stop_at:
            stop()

    simulation.step = step_and_stop
    runner.run_in_folder(simulation, folder, {}, 0 if stop else 1e9, products=names)


def contents(folder):
    return {name: (folder / name).read_bytes() for name in NAMES}


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    run(folder, NAMES)
    return folder


@pytest.mark.parametrize("force", ["compensated", "p3m"])
def test_they_have_the_bytes_that_the_snapshots_give(tmp_path, force):
    run(tmp_path / "direct", NAMES[::-1], force)
    assert {path.name for path in (tmp_path / "direct").iterdir()} == {*NAMES, "steps.csv"}
    run(tmp_path, (), force)
    for name in NAMES:
        source = tmp_path / f"snapshot_z{product_named(name).redshift:.2f}.hdf5"
        write_products([source], [tmp_path / name])
    assert contents(tmp_path / "direct") == contents(tmp_path)


def terminate():
    os.kill(os.getpid(), signal.SIGTERM)


def die():
    """After a step's products, but before its checkpoint."""
    raise SystemExit


@pytest.mark.parametrize(("first", "stop"), [(NAMES, terminate), (NAMES, die), ((), terminate)])
def test_a_stopped_run_resumes_even_if_it_began_with_snapshots(tmp_path, whole, first, stop):
    with pytest.raises((Interrupted, SystemExit)):
        run(tmp_path, first, stop_at=0.75, stop=stop)
    assert (tmp_path / "checkpoint.npz").exists()
    run(tmp_path, NAMES)
    assert contents(tmp_path) == contents(whole)


def test_a_product_that_the_checkpoint_is_past_is_named(tmp_path):
    with pytest.raises(Interrupted):
        run(tmp_path, NAMES[::4], stop_at=0.5, stop=terminate)
    with pytest.raises(dgp.DGPError, match=r"multipoles_z5\.00\.csv .* is past it"):
        run(tmp_path, NAMES)


def test_an_output_without_halos_does_not_stop_the_run(whole, tmp_path):
    assert read_table(whole / "multipoles_m4e13_z5.00.csv")[0].empty
    assert read_table(whole / "multipoles_m4e13_z0.00.csv")[1]["halos"] > 1
    write_counts(whole / "halos_n10_z5.00.csv", tmp_path / "counts.csv")
    assert read_table(tmp_path / "counts.csv")[0].empty


def test_the_disk_check_counts_no_snapshots(tmp_path, monkeypatch):
    asked = []
    monkeypatch.setattr(runner, "require_disk", lambda _, size, __: asked.append(size))
    run(tmp_path / "snapshots")
    run(tmp_path / "products", NAMES[::4])
    assert asked[0] - asked[1] > 2 * 28 * 16**3


@given(st.integers(0, 99_900), st.integers(1, 10**9), st.floats(1, 1e20))
def test_a_name_gives_back_its_product(hundredths, particles, mass):
    z, mass = hundredths / 100, float(f"{mass:g}")
    for kind, least in (
        *KINDS,
        ("halos", particles),
        ("counts", particles),
        ("halo_multipoles", mass),
    ):
        product = Product(MEASUREMENTS[kind], z, least)
        assert product_named(product.name) == product


def test_the_declarations_import_nothing_slow():
    slow = "{'numba', 'pandas', 'matplotlib'} & set(sys.modules)"
    code = f"import sys, dgp.cli.main, dgp.study.stages; assert not {slow}"
    subprocess.run([sys.executable, "-c", code], check=True)
