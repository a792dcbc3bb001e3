"""How b3070f6.tar.xz was made. It is a record of that release, so it is never made again.

python make_b3070f6.py     # with the Python of an environment that has commit b3070f6
"""

import os
import signal
import tarfile
import tempfile
from contextlib import suppress
from pathlib import Path
from unittest.mock import patch

import numpy as np
from make_fixtures import portable, run

import dgp
from dgp.cli.main import main as dgp_main
from dgp.nbody.simulation import Simulation

ARCHIVE = Path(__file__).absolute().with_name("b3070f6.tar.xz")
FILES = {
    "p3m.yaml": """
cosmology: {branch: normal, h0_rc: 1, omega_m: 0.31, m_nu: 0.1, w0: -0.9}
linear_power: {source: eisenstein_hu}
simulation:
  {n_grid: 8, steps: 30, redshifts: [0], force: p3m,
   light_cone: {sources: 0.2, nside: 2, shells: 2}}
checkpoint: {minutes: 0}
""",
    "study.yaml": """
cosmology: {omega_m: 0.3, sigma8: 0.9}
linear_power: {source: eisenstein_hu}
simulation: {n_grid: 16, steps: 8, redshifts: [1, 0], force: p3m}
campaign: {paper: false, models: models.csv, boxes: [50], seeds: [1], gravities: [gr, full]}
analysis: {catalogue_particles: 20, halo_particles: 20, redshift_space: true, bootstrap_samples: 20}
""",
    "models.csv": """
name,model,branch,h0_rc,table
N1,dgp,normal,1,
Galileon,cubic_galileon,,,
mine,table,,,couplings.txt
""",
    "cone.yaml": """
cosmology: {branch: normal, h0_rc: 1}
linear_power: {source: eisenstein_hu}
simulation: {n_grid: 8, steps: 4, redshifts: [0], light_cone: {sources: 0.2, nside: 2, shells: 2}}
campaign: {paper: false, boxes: [300], seeds: [1], gravities: [linear]}
""",
}


def main():
    for name, text in FILES.items():
        Path(name).write_text(text.lstrip())
    model, a = dgp.Cosmology(omega_m=0.3), np.geomspace(0.01, 1, 40)
    columns = a, model.expansion(a), 1 / (3 * model.beta(a)), model.coupling(a)
    np.savetxt("couplings.txt", np.column_stack(columns), fmt="%.4e", header="a E b g")

    run("ics --config p3m.yaml --box 60 --seed 1 -o ics.hdf5")
    simulate = "simulate ics.hdf5 --config p3m.yaml --gravity full --threads 1 -o"
    run(f"{simulate} finished")
    stop_inside_the_cone(f"{simulate} stopped")
    run("power finished/snapshot_z0.00.hdf5 -o power.csv --redshift-space z")
    for study in "study", "cone":
        run(f"campaign --cores 1 --configfile {study}.yaml")

    with tarfile.open(ARCHIVE, "w:xz") as archive:
        for path in sorted(Path().iterdir()):
            archive.add(path, filter=lambda each: None if "html" in each.name else portable(each))


def stop_inside_the_cone(command):
    """As a signal would, once some particles have been counted."""
    step = Simulation.step

    def step_and_stop(self, *arguments):
        step(self, *arguments)
        if self.cone.counts.any():
            signal.raise_signal(signal.SIGTERM)

    with patch.object(Simulation, "step", step_and_stop), suppress(SystemExit):
        dgp_main(command.split())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        main()
