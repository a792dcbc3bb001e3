"""Write e-MANTIS's boosts for config/hu_sawicki.yaml. It needs `pip install emantis`."""

import math
from pathlib import Path

from emantis.matter_power_spectrum import NonLinearMGBoostEmulator

from dgp.cli.plans import plan_campaign

HEADING = """\
# P(k) in f(R) gravity over that of LCDM, from the emulator e-MANTIS 1.3.0 (arXiv:2303.08899), which
# is fitted to adaptive-mesh runs. k is in h/Mpc. benchmarks/chameleon/emantis_points.py made this.
source,model,redshift,k,boost
"""
K = 0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5

plan = plan_campaign([Path("config/hu_sawicki.yaml")], {})
emulator, lines = NonLinearMGBoostEmulator(model="fR", verbose=False), []
for name, model in plan.models.items():
    c = model.cosmology
    keys = {"Omega_m": c.omega_m, "Omega_b": c.omega_b, "h": c.h, "n_s": c.n_s}
    keys |= {"sigma8_lcdm": c.sigma8, "logfR0": -math.log10(c.f_R0)}
    for z in plan.config.simulation.redshifts:
        boosts = emulator.predict_boost(keys, 1 / (1 + z), list(K))
        lines += [f"e-MANTIS,{name},{z:g},{k},{x:.4f}\n" for k, x in zip(K, boosts, strict=True)]
Path("config/hu_sawicki_published.csv").write_text(HEADING + "".join(lines))
