"""The light cone of a lattice that drifts as one, and so feels no force."""

import healpy
import numpy as np
from numpy.testing import assert_allclose
from scipy.integrate import cumulative_trapezoid

import dgp
import exact


def test_each_particles_mass_is_where_its_light_left_it():
    n, box, start, source = 8, 1500.0, 0.5, 0.5
    velocity = np.array([9000, -5000, 3000])  # so fast that many change their shell or pixel
    places = (np.indices((n, n, n)).reshape(3, -1).T + 0.5) * box / n
    particles = dgp.Particles.from_arrays(places, np.tile(velocity, (n**3, 1)), box=box, a=start)
    cone = {"sources": source, "nside": 4, "shells": 15}
    settings = dgp.SimulationSettings(
        steps=12, redshifts=(0,), stepping="leapfrog", light_cone=cone
    )
    maps = dgp.simulate(particles, exact.MODEL, "gr", settings).light_cone

    a = np.linspace(start, 1, 2000)
    time = 1 / (a * exact.hubble(a))  # dt/da
    light, travel = (
        cumulative_trapezoid(time * speed, a, initial=0) for speed in (299792.458 / a, start / a**2)
    )
    distance = light[-1] - light
    places = (np.indices((4 * n,) * 3).reshape(3, -1).T + 0.5 - 2 * n) * box / n
    seen = places
    for _ in range(6):
        moved = np.interp(-np.linalg.norm(seen, axis=1), -distance, travel)
        seen = places + np.outer(moved, velocity)

    edges = np.linspace(0, np.interp(1 / (1 + source), a, distance), 16)
    assert_allclose(maps.distances, edges, rtol=1e-5)
    assert_allclose(maps.redshifts, 1 / np.interp(-edges, -distance, a) - 1, atol=1e-5)
    cells = np.linalg.norm(seen, axis=1), healpy.vec2pix(4, *seen.T)
    counts, *_ = np.histogram2d(*cells, (edges, np.arange(193)))
    mass = counts * exact.COLD_DENSITY * (box / n) ** 3
    assert np.abs(maps.mass - mass).sum() < 0.015 * mass.sum()
