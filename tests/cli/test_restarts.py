import random
import resource
import shutil
import signal
import subprocess
import time
from types import SimpleNamespace

import pytest

import dgp
from dgp.cli.main import main
from support import DGP, particle_data, read_csv

CONFIG = """
linear_power: {{source: eisenstein_hu}}
checkpoint: {{minutes: {minutes}}}
simulation: {{n_grid: 64, steps: 20, {simulation}}}
"""
SNAPSHOT_BYTES = 28 * 64**3


class Run:
    def __init__(self, folder, simulation="time_derivatives: true", cosmology=""):
        self.config, self.ics = folder / "config.yaml", folder / "ics.hdf5"
        self.out, self.reference = folder / "out", folder / "reference"
        self.checkpoint = self.out / "checkpoint.npz"
        self.simulation, self.cosmology = simulation, cosmology
        self.configure(minutes=60)
        self.draw(seed=1)
        main(self.arguments(self.reference))

    def configure(self, minutes, more=""):
        text = CONFIG.format(minutes=minutes, simulation=self.simulation + more)
        self.config.write_text(f"{text}cosmology: {{{self.cosmology}}}")

    def draw(self, seed):
        main(["ics", f"--config={self.config}", "--box=32", f"--seed={seed}", f"-o{self.ics}"])

    def arguments(self, out=None):
        given = f"--config={self.config}", "--gravity=full_dgp", f"-o{out or self.out}"
        return ["simulate", str(self.ics), *given]

    def start(self, *more, **options):
        command = [*DGP, *self.arguments(), *more]
        return subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **options)

    def interrupt(self, after_step):
        with self.start() as process:
            next(line for line in process.stderr if line.startswith(f"step {after_step}/"))
            process.terminate()
            assert "same command to resume" in process.stderr.read()
        assert process.returncode == 128 + signal.SIGTERM

    def finish(self):
        main([*self.arguments(), "--threads=3"])
        assert {p.name for p in self.out.iterdir()} == {p.name for p in self.reference.iterdir()}
        for path in self.reference.glob("*.hdf5"):
            assert particle_data(self.out / path.name) == particle_data(path)
        ours, theirs = (read_csv(each / "steps.csv") for each in (self.out, self.reference))
        assert ours.drop(columns="seconds").equals(theirs.drop(columns="seconds"))


@pytest.fixture
def run(tmp_path):
    return Run(tmp_path)


@pytest.mark.parametrize(
    "keys", [["solver: spectral"], ["solver: multigrid"], ["", "model: hu_sawicki, f_R0: 1e-5"]]
)
def test_sigterm_leaves_a_checkpoint_that_resumes_bit_for_bit(tmp_path, keys, capsys):
    run = Run(tmp_path, *keys)
    run.interrupt(after_step=8)
    assert not (run.out / "steps.csv").exists()
    capsys.readouterr()
    run.finish()
    assert "step 8/" not in capsys.readouterr().err


def test_sigkill_at_random_moments_and_during_writes(run):
    run.configure(minutes=0)
    chance, torn = random.Random(0), 0
    for attempt in range(6):
        with run.start() as process:
            next(line for line in process.stderr if line.startswith("step"))
            time.sleep(chance.uniform(0, 0.08))
            while attempt % 2 and process.poll() is None and not any(run.out.glob(".*.part")):
                pass
            process.kill()
        torn += any(run.out.glob(".*.part"))
        for path in run.out.glob("*.hdf5"):
            assert len(dgp.read_snapshot(path).particles) == 64**3
    assert torn
    run.finish()


@pytest.mark.parametrize(("minutes", "limit"), [(0, 1.1), (60, 0.5), (60, 1e-4)])
def test_a_write_that_fails_half_way_loses_nothing(run, minutes, limit):
    """A limit on file size fails a write as a full disk does, for a checkpoint or a snapshot."""
    run.interrupt(after_step=1)
    run.configure(minutes)
    saved, size = run.checkpoint.read_bytes(), int(limit * SNAPSHOT_BYTES)
    process = run.start(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size)))
    message = process.communicate()[1]
    assert process.returncode == 1
    assert "dgp: error: cannot write" in message
    assert "Traceback" not in message
    assert [path.read_bytes() for path in run.out.iterdir()] == [saved]
    run.finish()


def test_free_space_is_checked_before_the_first_step(run, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=3 * SNAPSHOT_BYTES))
    with pytest.raises(SystemExit, match=r"not enough disk space.* this run needs"):
        main(run.arguments())
    assert not any(run.out.iterdir())


def test_a_checkpoint_that_is_not_the_runs_own_is_refused(run):
    run.interrupt(after_step=8)
    saved = run.checkpoint.read_bytes()

    def refused(cause):
        with pytest.raises(SystemExit, match=cause):
            main(run.arguments())

    run.configure(60, ", force: paper")
    refused("other settings .force was compensated and is now paper")
    run.configure(60)
    run.draw(seed=2)
    refused("seed was 1 and is now 2")
    run.draw(seed=1)
    for place in 200, len(saved) // 3, len(saved) - 5000:
        run.checkpoint.write_bytes(saved[:place] + bytes([saved[place] ^ 4]) + saved[place + 1 :])
        refused("is damaged")
    run.checkpoint.write_bytes(saved[: len(saved) // 2])
    refused("is damaged")
    run.checkpoint.write_bytes(saved)
    (run.out / "snapshot_z2.00.hdf5").unlink()
    refused("snapshot_z2.00.hdf5 is gone")
