"""Spherically averaged fields around halos, in r/r200."""

import numpy as np
import pandas as pd
from scipy.ndimage import map_coordinates

from dgp.analysis.fields import Fields
from dgp.config.arrays import Array
from dgp.mesh.grid import Grid, empty_like, nodes
from dgp.mesh.poisson import solve_poisson
from dgp.theory.binning import log_bin
from dgp.theory.vainshtein import screening

RADII = 10 ** (np.arange(-8, 11) / 10)
PROFILES = ["density", "newtonian", "dynamical", "phi"]
PROFILES += [f"{name}_gradient" for name in ("newtonian", "dynamical", "phi", "khoury_wyman")]
_BINS_PER_DECADE = 4
_DIRECTIONS = 96


def directions(count: int) -> Array:
    """Unit vectors spread evenly over the sphere in opposite pairs, of shape (3, count)."""
    z = (np.arange(count // 2) + 0.5) / (count // 2)
    angle = np.pi * (3 - np.sqrt(5)) * np.arange(count // 2)
    upper = np.array([np.sqrt(1 - z**2) * np.cos(angle), np.sqrt(1 - z**2) * np.sin(angle), z])
    return np.hstack([upper, -upper])


def spherical_means(grid: Grid, centres: Array, radii: Array) -> Array:
    """The grid's mean on spheres, in cells: `centres` is (halos, 3), `radii` (halos, spheres)."""
    means = np.zeros(radii.shape)
    for direction in directions(_DIRECTIONS).T:
        points = centres.T[:, :, None] + direction[:, None, None] * radii
        means += map_coordinates(nodes(grid), points, order=1, mode="grid-wrap", output=float)
    return means / _DIRECTIONS


def _khoury_wyman(fields: Fields) -> Grid:
    """(3β/2) φ if every point were screened like the inside of a sphere of its own density."""
    source = empty_like(fields.density)
    for plane, density in zip(nodes(source), nodes(fields.density), strict=True):
        plane[...] = fields.unit * density * screening(fields.coupling * density)
    return solve_poisson(source)


def halo_profiles(fields: Fields, halos: pd.DataFrame) -> pd.DataFrame:
    """Mean profiles in narrow mass bins, from one cell out to a quarter of the box."""
    cell = fields.box / len(fields.density)
    centres = halos[["x", "y", "z"]].to_numpy() / cell
    radii = np.outer(halos["r200"] / cell, RADII)
    grids = {"density": fields.density, "newtonian": fields.newtonian, "phi": fields.phi}
    values = {name: spherical_means(grid, centres, radii) for name, grid in grids.items()}
    grids["khoury_wyman"] = _khoury_wyman(fields)
    for name in "newtonian", "phi", "khoury_wyman":
        outer, inner = (spherical_means(grids[name], centres, radii + step) for step in (0.5, -0.5))
        values[f"{name}_gradient"] = (outer - inner) / cell
    for kind in "", "_gradient":
        fifth = values[f"phi{kind}"] / (3 * fields.beta)
        values[f"dynamical{kind}"] = fields.unscreened * values[f"newtonian{kind}"] + fifth

    edge = log_bin(halos["m200"].to_numpy(), _BINS_PER_DECADE)
    rows = pd.DataFrame({name: values[name].ravel() for name in PROFILES}).assign(
        mass_low=np.repeat(10 ** (edge / _BINS_PER_DECADE), len(RADII)),
        radius=np.tile(RADII, len(halos)),
    )
    # Radii outside that range for any halo of a bin stay empty.
    rows.loc[((radii < 1) | (radii * cell > fields.box / 4)).ravel(), PROFILES] = np.nan
    groups = rows.groupby(["mass_low", "radius"])
    return groups.mean(skipna=False).assign(halos=groups.size()).reset_index()
