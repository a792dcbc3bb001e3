import tracemalloc

import numpy as np
import pytest

import dgp
from dgp.compute import machine
from dgp.jobs import needs

V1, V2 = "memory/slurm/uid_7/job_42", "system.slice/slurmstepd.scope/job_42"
NO_LIMIT = 9223372036854771712


@pytest.mark.parametrize(
    ("groups", "files"),
    [
        (
            f"0::/{V2}/step_0/user/task_0\n",
            {f"{V2}/memory.max": 4000, f"{V2}/step_0/user/task_0/memory.max": "max"},
        ),
        (
            "5:cpu,cpuacct:/other\n4:memory:/slurm/uid_7/job_42/step_0/task_0\n0::/\n",
            {
                "memory/memory.limit_in_bytes": NO_LIMIT,
                "memory/other/memory.limit_in_bytes": 1,
                f"{V1}/memory.limit_in_bytes": 9000,
                f"{V1}/step_0/memory.limit_in_bytes": 4000,
                f"{V1}/step_0/task_0/memory.limit_in_bytes": NO_LIMIT,
            },
        ),
        ("4:memory:/docker/f3cf\n", {"memory/memory.limit_in_bytes": 4000}),
        ("0::/\n", {"memory.max": 4000}),
    ],
)
def test_the_tightest_enclosing_cgroup_counts(tmp_path, groups, files):
    files = {f"sys/fs/cgroup/{name}": limit for name, limit in files.items()}
    for name, text in (files | {"proc/self/cgroup": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}".strip() + "\n")
    assert min(machine.cgroup_limits(tmp_path)) == 4000
    assert not list(machine.cgroup_limits(tmp_path / "not linux"))


def simulate(particles, a, **keys):
    particles = particles.copy()
    particles.a = a
    settings = dgp.SimulationSettings(n_grid=64, **{"steps": 2, "redshifts": 0} | keys)
    return dgp.simulate(particles, dgp.Cosmology(), "gr", settings)


WORK = {
    "snapshots": lambda given: simulate(given, 0.9, steps=6, redshifts=np.arange(6) / 60),
    "maps": lambda given: simulate(given, 0.99, light_cone={"sources": 0.01, "nside": 128}),
    "field": lambda _: dgp.solve_field(np.zeros((96, 96, 96), "f4"), dgp.Cosmology(), 100),
    "halos": lambda given: dgp.find_halos(given.copy(), 1e10, 50, expansion=1),
}


@pytest.mark.parametrize("name", WORK)
def test_python_is_refused_what_would_not_fit(evolved, monkeypatch, name):
    """Against the memory that the same work is seen to take."""
    monkeypatch.setattr(needs, "INTERPRETER_BYTES", 0)
    dgp.set_threads(1)
    WORK[name](evolved)  # which imports and compiles
    tracemalloc.start()
    WORK[name](evolved)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    monkeypatch.setattr(machine, "cgroup_limits", lambda: [int(1.4 * peak)])
    WORK[name](evolved)
    monkeypatch.setattr(machine, "cgroup_limits", lambda: [int(0.8 * peak)])
    with pytest.raises(dgp.DGPError, match="GB of memory"):
        WORK[name](evolved)
