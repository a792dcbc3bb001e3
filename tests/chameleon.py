"""f(R) written out apart from the package, and its solution for spheres in one dimension.

The cosmology is at z = 0.5 with heavy neutrinos, so that no factor is 1. Lengths are in Mpc/h.
"""

from unittest.mock import patch

import numpy as np
from scipy.linalg import solve_banded

import dgp
from dgp.nbody import p3m_mover
from dgp.nbody.particles import arrays_of
from dgp.nbody.simulation import Simulation
from support import by_id

OMEGA_M, H, M_NU, A = 0.25, 0.66, 0.5, 2 / 3
COLD = 1 - M_NU / 93.14 / H**2 / OMEGA_M


def cosmology(f_r0):
    return dgp.Cosmology(model="hu_sawicki", f_R0=f_r0, omega_m=OMEGA_M, h=H, m_nu=M_NU)


def curvature(a):
    """The mean R, in (h/Mpc)²."""
    return 3 * (OMEGA_M / a**3 + 4 * (1 - OMEGA_M)) / 2997.92458**2


def mean_field(f_r0, a=A):
    """|f_R|, which goes as 1/R²."""
    return f_r0 * (curvature(1) / curvature(a)) ** 2


def matter(a=A):
    """8πG times the mean density of cold matter, in (h/Mpc)²."""
    return 3 * COLD * OMEGA_M / a**3 / 2997.92458**2


def mass_squared(f_r0, a=A):
    """Comoving: a²/(3 df_R/dR)."""
    return a**2 * curvature(a) / (6 * mean_field(f_r0, a))


def depth_at_threshold(f_r0, a=A):
    """The depth of ∇⁻²δ at which the Newtonian potential is 3/2 of |f_R|."""
    return 3 * mean_field(f_r0, a) / (a**2 * matter(a))


def spherical_field(f_r0, edges, delta, a=A):
    """|f_R| in each shell, from ∇²f_R = (a²/3) (δR − 8πG δρ) with no flux through the last edge."""
    middles, volumes = (edges[1:] + edges[:-1]) / 2, np.diff(edges**3) / 3
    faces = np.pad(edges[1:-1] ** 2 / np.diff(middles), 1)
    mean = mean_field(f_r0, a)
    field = mean / (1 + matter(a) * np.maximum(delta, 0) / curvature(a)) ** 2
    for _ in range(2000):  # Newton's method, which rises to the solution from this start
        local = curvature(a) * np.sqrt(mean / field)
        sources = a**2 / 3 * (matter(a) * delta - local + curvature(a)) * volumes
        residual = np.diff(faces * np.pad(np.diff(field), 1)) - sources
        diagonal = -faces[:-1] - faces[1:] - a**2 / 6 * local / field * volumes
        step = solve_banded((1, 1), np.array([faces[:-1], diagonal, faces[1:]]), -residual)
        field = np.maximum(field + step, field / 2)
        if np.abs(step / field).max() < 1e-8:
            return field
    raise AssertionError("the spherical solution did not converge")


def fifth_share(f_r0, edges, delta, a=A):
    """The fifth force over a third of Newton's, at the inner edges."""
    slope = np.diff(spherical_field(f_r0, edges, delta, a)) / np.diff(edges[1:] + edges[:-1]) * 2
    newton = np.cumsum(delta * np.diff(edges**3) / 3)[:-1] / edges[1:-1] ** 2
    return slope / mean_field(f_r0, a) * depth_at_threshold(f_r0, a) / newton


def pulls(points, box, f_r0, gravity, **settings):
    """Each particle's kick by p3m in a step, once it knows its depth, with the usual late reach."""
    start = dgp.Particles.from_arrays(points, box=box, a=A - 3e-6)
    run = dgp.SimulationSettings(
        force="p3m", steps=3, redshifts=1 / A - 1, stepping="leapfrog", **settings
    )
    with patch.object(p3m_mover, "_MIXED", -1):
        simulation = Simulation(start, cosmology(f_r0), gravity, run)
        for _ in range(2):
            arrays_of(start).momenta[...] = 0
            simulation.step(lambda _: None)
    return by_id(start, start.velocities())


def halo_shares(count, depth, seeds=1, n=24, **settings):
    """The fifth force over a third of Newton's in p3m and exactly: within r200, and at 3 Mpc/h.

    The halo is NFW's out to 1.5 r200, with `count` particles within r200, in a lattice of n³ that
    are 1 Mpc/h apart. Its central potential is `depth` times the threshold of screening.
    """
    r200, box = np.cbrt(3 * count / (800 * np.pi)), float(n)
    edges = np.append(0, np.geomspace(0.01, box * np.cbrt(3 / (4 * np.pi)), 400))
    x = 6 * np.minimum(edges / r200, 1.5)
    enclosed = count * (np.log1p(x) - x / (1 + x)) / (np.log(7) - 6 / 7)
    members = round(enclosed[-1])
    volume = box**3 / (n**3 + members)  # of a particle
    delta = volume * (1 + np.diff(enclosed) / np.diff(4 / 3 * np.pi * edges**3)) - 1
    central = volume * np.sum(np.diff(enclosed) / (2 * np.pi * (edges[1:] + edges[:-1])))
    f_r0 = central / depth / depth_at_threshold(1.0)
    exact, sums = fifth_share(f_r0, edges, delta), np.zeros((3, 2))
    for rng in map(np.random.default_rng, range(seeds)):
        rays, centre = rng.normal(size=(members, 3)), n / 2 + rng.random(3)
        radii = np.interp(np.arange(members) + 0.5, enclosed[x < x[-1]], edges[x < x[-1]])
        halo = rays * (radii / np.linalg.norm(rays, axis=1))[:, None]
        offsets = np.vstack([halo, np.indices(3 * [n]).reshape(3, -1).T - centre])
        r = np.linalg.norm(offsets, axis=1)
        newton, full = (
            (pulls(offsets + centre, box, f_r0, gravity, **settings) * offsets).sum(axis=1)
            for gravity in ("gr", "full_dgp")
        )
        terms = np.array([3 * (full - newton), np.interp(r, edges[1:-1], exact) * newton, newton])
        sums += terms @ np.array([r < r200, abs(r - 3) < 0.5]).T
    return sums[0] / sums[2], sums[1] / sums[2]
