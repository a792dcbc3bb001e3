"""Packages that take minutes to compile. `make test-extras` installs them."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dgp
from dgp.analysis.bispectrum import bispectrum
from support import ROOT, nearest_image


def test_the_multipoles_against_pylians(evolved):
    spectra = pytest.importorskip("Pk_library", reason="Pylians is not installed")
    from MAS_library import MA
    from redshift_space_library import pos_redshift_space

    particles, n, box = evolved.copy(), 32, evolved.box
    particles.a = 0.5
    rate = dgp.Cosmology().expansion(0.5)
    ours = dgp.power_spectrum(particles, n, redshift_space="y", expansion=rate)

    points = np.ascontiguousarray(particles.positions(), np.float32)
    velocities = np.ascontiguousarray(particles.velocities(), np.float32)
    pos_redshift_space(points, velocities, box, 100 * rate, 1.0, 1)
    counts = np.zeros((n, n, n), np.float32)
    MA(points, counts, box, "CIC")
    # Its shells start at whole m, and ours at half. In a doubled box, two of its own make ours.
    doubled = np.tile(counts / counts.mean() - 1, (2, 2, 2))
    theirs = spectra.Pk(doubled, 2 * box, axis=1, MAS="CIC", verbose=False)
    sums = (theirs.Pk * theirs.Nmodes3D[:, None])[: 2 * len(ours)].reshape(-1, 2, 3).sum(axis=1)
    expected = sums / 8 / ours[["modes"]].to_numpy()
    monopole = expected[:, :1]
    assert_allclose(ours[["p0", "p2", "p4"]] / monopole, expected / monopole, atol=1e-4)


def test_the_bispectrum_against_pylians(evolved):
    spectra = pytest.importorskip("Pk_library", reason="Pylians is not installed")
    from MAS_library import MA

    box, fundamental = evolved.box, 2 * np.pi / evolved.box
    counts = np.zeros((64, 64, 64), np.float32)
    MA(np.ascontiguousarray(evolved.positions(), np.float32), counts, box, "PCS")
    ours = bispectrum(evolved, 8 * fundamental)
    assert len(ours) == 6
    for row in ours.itertuples():
        # Its shells are two fundamentals wide too, but hold their lower edge and not their upper.
        k = row.k_high - 0.99 * fundamental
        k3 = k if row.family == "equilateral" else 1.01 * fundamental
        angle = np.arccos([k3**2 / (2 * k**2) - 1])
        theirs = spectra.Bk(counts / counts.mean() - 1, box, k, k, angle, "PCS")
        assert_allclose([row.bispectrum, row.reduced], [*theirs.B, *theirs.Q], rtol=1e-4)


def test_the_manuals_mock(evolved, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))  # halotools makes a cache there
    pytest.importorskip("halotools", reason="halotools is not installed")
    particles = evolved.copy()
    particles.a, particles.box = 1 / 1.5, 150.0  # for halos with many satellites
    dgp.write_snapshot("snapshot_z0.50.hdf5", particles, dgp.Cosmology())
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/measurements.md").read_text(), re.S)
    exec(code, names := {})

    galaxies = names["galaxies"].to_pandas()
    hosts = names["halos"].iloc[galaxies["halo_id"]].reset_index(drop=True)
    central = galaxies["gal_type"] == "centrals"
    assert min(central.sum(), (~central).sum()) > 50
    place, motion = ["x", "y", "z"], ["vx", "vy", "vz"]
    assert_allclose(galaxies[central][place + motion], hosts[central][place + motion], atol=1e-3)

    # Satellites fill r200, and move at about the host's circular speed: the units agree.
    distance = np.linalg.norm(nearest_image(galaxies[place] - hosts[place], 150), axis=1)
    assert (distance / hosts["r200"]).max() == pytest.approx(1, abs=0.02)
    circular = np.sqrt(4.301e-9 * hosts["m200"] / (particles.a * hosts["r200"]))
    speeds = (galaxies[motion] - hosts[motion]).div(circular, axis=0)[~central]
    assert speeds.to_numpy().std() == pytest.approx(0.5**0.5, rel=0.15)
