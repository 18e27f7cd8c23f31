"""`python -S submit.py RULE ...`: have the sweep's server run a job or, if none will, become that job.

It starts once for each job, so it is a script that imports next to nothing.
"""

import _signal  # type: ignore[import-not-found]
import _socket
import os
import sys

ADDRESS = "ARMEO_SERVER"


def is_own_user(connection: _socket.socket) -> bool:
    """Any user can reach an address in Linux's abstract namespace, so each end asks the kernel who called."""
    _process, user, _group = memoryview(
        connection.getsockopt(_socket.SOL_SOCKET, _socket.SO_PEERCRED, 12)
    ).cast("I")
    return user == os.geteuid()


def submit(address: str, arguments: list[str]) -> int | None:
    """The job's exit status, or None if it did not start."""
    connection = _socket.socket(_socket.AF_UNIX, _socket.SOCK_SEQPACKET)
    try:
        connection.connect(f"\0{address}")
        if not is_own_user(connection):
            return None
        connection.send(b"\0".join(map(os.fsencode, arguments)))
        if not connection.recv(1):
            return None
    except OSError:
        return None
    _signal.signal(_signal.SIGINT, _signal.SIG_IGN)  # Ctrl-C reaches the job too, which ends in its own time
    return ord(connection.recv(1) or b"\1")  # a job that is killed says nothing


if __name__ == "__main__":
    if _signal.getsignal(_signal.SIGINT) is _signal.default_int_handler:
        _signal.signal(_signal.SIGINT, _signal.SIG_DFL)  # no traceback
    if ADDRESS in os.environ and (status := submit(os.environ[ADDRESS], sys.argv[1:])) is not None:
        os._exit(status)
    os.execv(sys.executable, [sys.executable, "-m", "armeo.study", *sys.argv[1:]])
