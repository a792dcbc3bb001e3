"""The process that has done the jobs' imports, and forks for each job that it is handed."""

import atexit
import gc
import json
import multiprocessing
import os
import runpy
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import wait

from dgp.campaign.warm_start import ADDRESS
from dgp.jobs.process import collect_garbage_rarely

_OURS = "jobs.evolve", "jobs.measure", "analysis.halos", "analysis.power", "campaign.style"
_IMPORTS = *(f"dgp.{name}" for name in _OURS), "scipy.interpolate"
_REQUEST_BYTES = 2**20
# The fork takes no threads along. Memory that a job frees stays with it, to be used again.
_ENVIRONMENT = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MALLOC_MMAP_THRESHOLD_": str(2**25),
    "MALLOC_TRIM_THRESHOLD_": str(2**28),
}


def start() -> None:
    """Start it for the jobs of this process. It takes none once this process has ended."""
    if sys.platform != "linux":  # elsewhere, the system's libraries may not survive a fork
        return
    with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as listener:
        folder = tempfile.mkdtemp(prefix="dgp-")  # which only this user can enter
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        listener.bind(f"{folder}/jobs")
        listener.listen(socket.SOMAXCONN)
        process = subprocess.Popen(
            [sys.executable, "-m", __name__, str(listener.fileno())],
            stdin=subprocess.PIPE,  # closes however this process ends
            pass_fds=[listener.fileno()],
            env=os.environ | _ENVIRONMENT,
        )
        atexit.register(process.communicate)
        os.environ[ADDRESS] = listener.getsockname()


def _run(request: bytes, log: int) -> None:
    for stream in sys.stdout, sys.stderr:
        os.dup2(log, stream.fileno())
    package, sys.argv, environment = json.loads(request)
    os.environ.update(environment)
    runpy.run_module(package, run_name="__main__")


def _attend(line: socket.socket) -> None:
    """Run a command's job, stop it if the command is killed, and give back its exit status."""
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    request, (log,), *_ = socket.recv_fds(line, _REQUEST_BYTES, 1)
    job = multiprocessing.get_context("fork").Process(target=_run, args=(request, log))
    job.start()
    if job.sentinel not in wait([line, job.sentinel]):
        job.terminate()
    job.join()
    status = job.exitcode or 0
    line.send(bytes([status if status >= 0 else 128 - status]))  # a signal, as a shell gives it


def _serve(listener: socket.socket) -> None:
    collect_garbage_rarely()
    for name in _IMPORTS:
        import_module(name)
    from dgp.mesh.grid import empty_grid, fill

    fill(empty_grid(8), 0.0)  # numba sets itself up for its first kernel
    gc.freeze()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # so that those who have attended are reaped
    while sys.stdin.fileno() not in wait([listener, sys.stdin.fileno()]):
        with listener.accept()[0] as line:
            if not os.fork():
                try:
                    listener.close()
                    _attend(line)
                finally:
                    os._exit(0)


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        _serve(socket.socket(fileno=int(sys.argv[1])))
