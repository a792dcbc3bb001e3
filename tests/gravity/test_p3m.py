"""The mesh and the pairs together, against sums and solutions that know of neither."""

import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial.polynomial import polyval
from numpy.testing import assert_allclose, assert_array_less
from scipy.special import erfc

import dgp
from dgp.gravity.p3m import short_range, split
from dgp.gravity.p3m.meshes import meshes_for
from dgp.gravity.p3m.order import Rows
from dgp.gravity.p3m.tree import Tiles
from dgp.mesh.columns import BOX_UNITS, to_fractions
from dgp.nbody import p3m_mover
from dgp.nbody.simulation import Simulation
from dgp.theory.couplings import couplings
from support import NORMAL, by_id, nearest_image


def acceleration(points, box, gravity="gr", **settings):
    """−∇Ψ in units of ∇⁻²δ, from the speeds after one very short step."""
    step = 1e-6
    start = dgp.Particles.from_arrays(points, box=box, a=1 - step)
    run = dgp.SimulationSettings(
        force="p3m", steps=1, redshifts=(0,), stepping="leapfrog", **settings
    )
    end = dgp.simulate(start, NORMAL, gravity, run).snapshots[0]
    return by_id(end, end.velocities()) / (100 * 1.5 * NORMAL.omega_m * step)


def ewald(points, box, targets, ball):
    alpha, m = 7 / box, np.arange(-8, 9)
    x, y, z = np.exp(-2j * np.pi / box * points.T[:, :, None] * m)
    modes = np.array([(column[:, None] * y).T @ z for column in x.T]) / len(points)
    k = 2 * np.pi / box * np.array(np.meshgrid(m, m, m, indexing="ij"))
    squared = np.where(k.any(axis=0), (k**2).sum(axis=0), np.inf)
    far = 1j * k * modes * np.exp(-squared / (4 * alpha**2)) / squared
    for target in targets:
        apart = nearest_image(np.delete(points, target, axis=0) - points[target], box)
        r = np.linalg.norm(apart, axis=1)
        share = erfc(alpha * r) + 2 * alpha * r / np.sqrt(np.pi) * np.exp(-((alpha * r) ** 2))
        near = ((share - 1) / r**3 + np.maximum(r, ball) ** -3) @ apart
        waves = (far * np.exp(1j * np.tensordot(points[target], k, 1))).sum(axis=(1, 2, 3))
        yield near * box**3 / (4 * np.pi * len(points)) + waves.real


@pytest.mark.parametrize(("every", "precision"), [(5, "single"), (311, "double")])
def test_the_force_in_a_clustered_box_against_an_ewald_sum(evolved, every, precision):
    points, box = evolved.positions()[::every], evolved.box
    targets = np.random.default_rng(0).choice(len(points), 100, replace=False)
    exact = np.array(list(ewald(points, box, targets, 0.06 * box / np.cbrt(len(points)))))
    ours = acceleration(points, box, precision=precision)
    errors = np.linalg.norm(ours[targets] - exact, axis=1) / np.linalg.norm(exact, axis=1)
    assert np.sqrt(np.mean(errors**2)) < 0.01
    assert np.abs(ours.mean(axis=0)).max() < 1e-3 * ours.std()


@given(
    st.integers(0, 2**32),
    st.integers(1, 900),
    st.sampled_from([1 / 6, 0.09, 0.045]),
    st.integers(0, 2),
    st.sampled_from([0.03, 0.15, 1]),
)
def test_the_tree_against_a_sum_over_all_pairs(seed, count, reach, coarsest, moved):
    """With a clump across the box's corner, and some particles at one point.

    At a substep they have `moved` by this many reaches since the tree was built.
    """
    rng, ball = np.random.default_rng(seed), 0.04
    points = np.vstack([rng.random((count, 3)), rng.normal(0, 0.3 * reach, (count, 3))])
    points[: count // 10] = points[0]
    positions = np.ascontiguousarray(to_fractions(points.T, 1))
    old_levels, start = rng.integers(0, 3, 2 * count).astype(np.uint8), positions.copy()
    momenta, ids = np.zeros(positions.shape, np.float32), np.arange(2 * count)
    rows = Rows(positions, momenta, ids, old_levels.copy(), carried=start.copy())
    tiles, room = Tiles(rows, reach, cells=64), rng.integers(0, 2**32, 8 * count, np.uint32)
    if coarsest:
        tiles.divide(0, room)
        positions += to_fractions(rng.normal(0, moved * reach, positions.shape), 1)
    strengths = short_range.Strengths(np.full_like(short_range.DENSITIES, 0.5))
    kicks = short_range.Kicks(coarsest, 2, np.ones(3), np.ones(3), 0.0)
    finest = short_range.kick(tiles, short_range.Pairs(reach, ball), kicks, strengths, room)

    apart = nearest_image((positions.T - positions.T[:, None].astype(float)) / BOX_UNITS, 1) / reach
    s, due = (apart**2).sum(axis=2), old_levels[ids] >= coarsest
    pulls = (np.maximum(s, ball**2) ** -1.5 - polyval(s, split.mesh_share())) * (s < 1)
    newton = np.sqrt(s) * np.maximum(s, ball**2) ** -1.5 * (s < 1)
    errors = np.linalg.norm(
        momenta.T - np.einsum("ij,ijk->ik", pulls, apart) * due[:, None], axis=1
    )
    scale = due * newton.sum(axis=1)
    assert count < 100 or errors.sum() <= 0.01 * scale.sum()
    assert_array_less(errors, 0.2 * scale + 0.01)  # at worst, a node across the edge of reach
    assert (rows.levels == np.where(due, coarsest, old_levels[ids])).all()
    assert finest == rows.levels[due].max(initial=0)
    assert (rows.carried == start[:, ids]).all()


@pytest.mark.parametrize("level", [0, 1, 2])
def test_substeps_by_density_follow_the_free_fall_time(level):
    """Each step must have 4πGρ Δt² < 4 step_accuracy. A uniform ball has a known ρ."""
    rng, box, density, a, after = np.random.default_rng(2), 32.0, 200, 0.5, 0.503
    points, inside = box * rng.random((32**3, 3)), int(density * 4 * np.pi / 3 * 3**3)
    rays = rng.normal(size=(inside, 3))
    r = 3 * np.cbrt(rng.random(inside))
    points[:inside] = 11 + (r / np.linalg.norm(rays, axis=1))[:, None] * rays
    duration = np.log(after / a) / NORMAL.expansion(a)
    whole_step = 1.5 * NORMAL.omega_m / a**3 * density * duration**2
    settings = dgp.SimulationSettings(
        force="p3m",
        substeps="density",
        step_accuracy=whole_step / 4 ** (level - 0.5) / 4,  # midway between two levels
        softening=0.2,
        steps=1,
        redshifts=1 / after - 1,
    )
    run = Simulation(dgp.Particles.from_arrays(points, box=box, a=a), NORMAL, "gr", settings)
    run.step(lambda _: None)
    levels = by_id(run.particles, run.mover.levels)
    assert (levels[:inside][r < 1.5] == level).all()
    assert np.median(levels[inside:]) == 0


def test_the_fifth_force_in_a_halo_is_screened_as_the_exact_solution_says(monkeypatch):
    """An NFW halo about as large as the reach of the pairs, which carry most of its force."""
    monkeypatch.setattr(p3m_mover, "_MIXED", -1)  # as in a run with halos, whose particles move
    rng, box, total, inside = np.random.default_rng(1), 24.0, 24**3, 3000
    r200, grid = np.cbrt(3 * inside / (800 * np.pi)), np.linspace(0, 2, 1000)
    mass = np.log(1 + 6 * grid) - 6 * grid / (1 + 6 * grid)
    enclosed = np.arange(int(inside * mass[-1] / np.interp(1, grid, mass))) + 0.5
    r = r200 * np.interp(enclosed / len(enclosed) * mass[-1], mass, grid)
    rays = rng.normal(size=(len(r), 3))
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    points = np.vstack([7.3 + r[:, None] * rays, box * rng.random((total - len(r), 3))])

    newton, linear, full = (
        (acceleration(points, box, gravity)[: len(r)] * rays).sum(axis=1)
        for gravity in ("gr", "linear_dgp", "full_dgp")
    )
    b = 1 / (3 * NORMAL.beta(1.0))
    assert_allclose(linear, (1 + b) * newton, atol=1e-3 * np.abs(newton).max())
    epsilon = 8 / 3 * NORMAL.coupling(1.0) * enclosed / (4 * np.pi / 3 * r**3)
    exact, shell = b * newton * 2 / (1 + np.sqrt(1 + epsilon)), (4 * r / r200).astype(int)
    assert_allclose(np.bincount(shell, full - newton), np.bincount(shell, exact), rtol=0.15)


@pytest.mark.parametrize("field_factor", [1.25, 3])
@pytest.mark.parametrize("staggered", [False, True])
def test_a_weak_field_pulls_as_the_linear_fifth_force_does(field_factor, staggered):
    """Its mesh has other cells than Newton's, so a wrong window or place would show."""
    n, box, a = 16, 16.0, 0.5
    lattice = (np.indices(3 * [n]).reshape(3, -1).T + 0.3) * box / n
    k = 2 * np.pi / box * np.array([2, -1, 1])
    points = lattice + 0.002 * np.sin(lattice @ k + 1)[:, None] * k
    positions = np.ascontiguousarray(to_fractions(points.T, box))
    settings, kicks = dgp.SimulationSettings(force="p3m", field_factor=field_factor), {}
    for gravity in "linear_dgp", "full_dgp":
        meshes, momenta = (
            meshes_for(NORMAL, gravity, settings, n**3, box),
            np.zeros((3, n**3), "f4"),
        )
        rows = Rows(positions, momenta, ids=None, levels=None, carried=None)
        meshes.staggered, turns = staggered, [np.array([[0, n**3]])]
        meshes.solve_field(rows, turns, a, None)
        meshes.kick(rows, turns, a, 1.0)
        kicks[gravity] = k @ momenta @ np.exp(1j * lattice @ k)
    newtonian, fifth = couplings(NORMAL, "linear_dgp", a)
    excess = kicks["full_dgp"] / kicks["linear_dgp"] - 1
    assert abs(excess) < 0.03 * fifth / (newtonian + fifth)  # the smoothings differ as k⁴


ASSEMBLY = """
import numba, numpy as np
from dgp.compute.lanes import lane
from dgp.gravity.p3m.pairs import sum_at_point
@numba.njit
def force(sources, one):
    return lane(sum_at_point(sources, 32, one, one, one, one / np.float32(50))[0], 0)
sources = np.tile(np.float32([[1.3], [1], [1], [2]]), 32)
print(force(sources, np.float32(1)), *force.inspect_asm().values())
"""


@pytest.mark.parametrize(("feature", "register"), [("avx512f", "zmm"), ("avx2", "ymm")])
def test_the_pair_loop_fills_the_widest_registers(feature, register):
    from llvmlite.binding import get_host_cpu_features

    if not get_host_cpu_features().get(feature):
        pytest.skip(f"this processor has no {feature}")
    target = {"NUMBA_CPU_NAME": "x86-64", "NUMBA_CPU_FEATURES": f"+fma,+{feature}"}
    done = subprocess.run(
        [sys.executable, "-c", ASSEMBLY],
        env=os.environ | target,
        capture_output=True,
        text=True,
        check=True,
    )
    force, code = done.stdout.split(maxsplit=1)
    expected = 64 * 0.3 * (0.3**-3 - polyval(0.09, split.mesh_share()))
    assert float(force) == pytest.approx(expected, rel=2e-3)
    heavy = [line for line in code.splitlines() if "vrsqrt" in line or "vfmadd" in line]
    assert heavy
    assert all(register in line for line in heavy)
