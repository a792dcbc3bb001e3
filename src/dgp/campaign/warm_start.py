"""Jobs that start without their imports, which take a fifth as long as a small run's steps.

The campaign keeps one process that has done them: see warm_process.py. A rule's command hands its
arguments and its log to that process. If there is none, the command does the job itself.
"""

import json
import os
import socket
import sys

ADDRESS = "DGP_WARM_START"


def hand_over(package: str) -> None:
    """Have the warm process run this command, and exit as that does. Return if it cannot."""
    if not (address := os.environ.pop(ADDRESS, None)):
        return
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as line:
        try:
            line.connect(address)
            request = json.dumps([package, sys.argv, dict(os.environ)]).encode()
            socket.send_fds(line, [request], [sys.stdout.fileno()])
            status = line.recv(1)
        except OSError:  # nobody has read the request
            return
        except KeyboardInterrupt:
            sys.exit("dgp: interrupted")
    sys.exit(status[0] if status else "dgp: error: the process that ran this job is gone")
