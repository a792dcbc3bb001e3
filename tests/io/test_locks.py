import errno
import fcntl
import os
import socket
import threading
import time

import pytest

from dgp.config.errors import DGPError
from dgp.io import locks
from dgp.io.locks import hold


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(locks, "TOUCH_SECONDS", 0.01)
    return tmp_path / "new folder/.lock"


def test_waiters_take_turns_and_leave_no_file(path):
    inside, crowds = [], []

    def work():
        for _ in range(5):
            with hold(path, "busy", wait=True):
                inside.append(1)
                time.sleep(0.002)
                crowds.append(len(inside))
                inside.pop()

    workers = [threading.Thread(target=work) for _ in range(4)]
    for worker in workers:
        worker.start()
    for worker in workers:
        worker.join()
    assert crowds == [1] * 20
    assert not path.exists()


@pytest.mark.parametrize("kind", ["no locks", "a lock for each node"])
def test_a_live_holder_is_seen_without_the_kernels_help(path, monkeypatch, kind):
    def flock(*_):
        if kind == "no locks":
            raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(fcntl, "flock", flock)
    monkeypatch.setenv("SLURM_JOB_ID", "77")
    monkeypatch.setattr(socket, "gethostname", lambda: "node1")
    with hold(path, "busy", wait=False):
        monkeypatch.setattr(socket, "gethostname", lambda: "node2")
        refused = pytest.raises(DGPError, match=r"busy \(SLURM job 77, process \d+ on node1\)")
        with refused, hold(path, "busy", wait=False):
            pass


@pytest.mark.parametrize(
    ("host", "age", "watched"),
    [(socket.gethostname(), 0, False), ("elsewhere", 0, True), ("elsewhere", 3600, False)],
    ids=["this machine", "another node", "another node, long ago"],
)
def test_a_killed_holders_lock_is_taken_over(path, monkeypatch, capsys, host, age, watched):
    monkeypatch.setattr(locks, "SILENCE_SECONDS", 0.05)
    path.parent.mkdir()
    path.write_text(f"process 1 on {host}")
    os.utime(path, (time.time() - age,) * 2)
    with hold(path, "busy", wait=False):
        assert f"process {os.getpid()} on" in path.read_text()
    assert ("gone silent" in capsys.readouterr().err) == watched
