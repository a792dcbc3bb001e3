"""`dgp theory`."""

import json

from tabulate import tabulate

from dgp.io.text.config import Config
from dgp.jobs.linear_power import linear_theory
from dgp.theory.growth import LINEAR_MODELS
from dgp.theory.models import gravity_model
from dgp.version import __version__


def theory(config: Config, *, as_json: bool) -> None:
    """Print σ8, and the background and growth at the start and at each output."""
    cosmology, initial = config.cosmology, config.initial_conditions
    linear = linear_theory(cosmology, config.linear_power, initial)
    sigma8 = {name: linear.sigma8(name) for name in LINEAR_MODELS}
    model, is_dgp, rows = gravity_model(cosmology), cosmology.model == "dgp", []
    rates: list[dict[str, float]] = []
    for redshift in sorted({initial.redshift or 0, *config.simulation.redshifts}, reverse=True):
        a = 1 / (1 + redshift)
        row = {"z": redshift, "a": a, "E": cosmology.expansion(a), **model.described(a)}
        rows.append(row | {f"D_{m}": linear._growth_factor(m, a) for m in LINEAR_MODELS})
        rates.append({"z": redshift})
        for name, function in ("f", linear.growth_rate), ("fsigma8", linear.fsigma8):
            rates[-1] |= {f"{name}_{m}": float(function(m, a)) for m in LINEAR_MODELS}

    if as_json:
        report = {
            "dgp_version": __version__,
            **config.model_dump(include={"cosmology", "linear_power"}),
            **({"h0_rc": cosmology.crossover, "omega_rc": cosmology.omega_rc} if is_dgp else {}),
            "sigma8": sigma8,
            "background": [row | more for row, more in zip(rows, rates, strict=True)],
        }
        print(json.dumps(report, indent=2))
        return
    title = f"{cosmology.model}: omega_m = {cosmology.omega_m:g}"
    if is_dgp:
        title = (
            f"{cosmology.branch} branch: omega_m = {cosmology.omega_m:g}, "
            f"H0 r_c = {cosmology.crossover:.6f}, omega_rc = {cosmology.omega_rc:.6f}"
        )
    keys = *rows[0], *rates[0], *sigma8
    headers = {key: key if is_dgp else key.removesuffix("_dgp") for key in keys}
    print(
        title,
        *(tabulate(x, headers, floatfmt=".6g") for x in (rows, rates)),
        sep="\n\n",
        end="\n\n",
    )
    print("sigma8 at z = 0: " + ", ".join(f"{headers[key]} {sigma8[key]:.4f}" for key in sigma8))
