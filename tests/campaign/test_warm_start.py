"""Jobs in the warm process are those that their commands would run."""

import os
import subprocess
import sys

import pytest

from dgp.campaign.warm_start import ADDRESS

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has a warm process")

CAMPAIGN = f"""
import os, sys
from dgp.campaign import warm_process
warm_process.start()
print(os.environ["{ADDRESS}"], flush=True)
sys.stdin.read()
"""
JOB = """
import os, pathlib, signal, sys, time
from dgp.campaign.warm_start import hand_over
hand_over("job")
signal.signal(signal.SIGTERM, lambda *_: sys.exit("asked to stop"))
print("warm" if "numba" in sys.modules else "cold", os.environ["MARK"], sys.argv[1], flush=True)
exec(sys.argv[1])
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("warm")
    (folder / "job.py").write_text(JOB)
    return folder


@pytest.fixture(scope="module")
def address(folder):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", CAMPAIGN], cwd=folder, **pipes) as campaign:
        yield campaign.stdout.readline().strip()


def command(folder, address, action):
    return subprocess.Popen(
        [sys.executable, "-m", "job", action],
        cwd=folder,
        env=os.environ | {ADDRESS: address, "MARK": "mine"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


@pytest.mark.parametrize(
    ("action", "status", "said"),
    [
        ("pass", 0, ""),
        ("sys.exit(143)", 143, ""),
        ("sys.exit('no luck')", 1, "no luck"),
        ("1 / 0", 1, "ZeroDivisionError"),
        ("os.kill(os.getpid(), 9)", 128 + 9, ""),
    ],
)
def test_the_command_gets_the_log_and_the_status(folder, address, action, status, said):
    with command(folder, address, action) as job:
        first, _, rest = job.stdout.read().partition("\n")
    assert (first, job.returncode) == (f"warm mine {action}", status)
    assert said in rest


def test_jobs_run_side_by_side_and_stop_with_their_commands(folder, address):
    with command(folder, address, "time.sleep(600)") as slow:
        assert slow.stdout.readline().startswith("warm")
        with command(folder, address, "pass") as quick:
            assert quick.wait() == 0
        slow.kill()
        assert slow.stdout.read() == "asked to stop\n"


def test_without_the_warm_process_the_command_does_the_job(folder):
    with command(folder, str(folder / "gone"), "pass") as job:
        assert job.stdout.read() == "cold mine pass\n"
    assert job.returncode == 0
