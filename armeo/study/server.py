"""Import each library once for a local sweep, and fork a process for each job that submit.py asks for.

The server and its jobs stay in the sweep's process group, so a signal reaches them as it would any job.
"""

from __future__ import annotations

import atexit
import dis
import gc
import importlib
import os
import select
import signal
import socket
import subprocess
import sys
import threading
import traceback
import uuid
import warnings
from contextlib import suppress
from typing import NoReturn

from armeo.core.digests import code_digest
from armeo.plant.spec import PlantFile
from armeo.study import jobs
from armeo.study.__main__ import main
from armeo.study.submit import ADDRESS, is_own_user

_LONGEST_REQUEST = 65536


def start() -> None:
    """Serve this process's jobs until it ends. Where that cannot be done, each starts a Python of its own."""
    if sys.platform != "linux":  # the system libraries of macOS do not survive a fork
        return
    with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as listener:
        address = f"armeo-{uuid.uuid4().hex}"
        listener.bind(f"\0{address}")  # no file, so a kill leaves nothing behind
        listener.listen(socket.SOMAXCONN)
        command = [sys.executable, "-m", __name__, str(listener.fileno())]
        # Its input closes however this process ends, and that stops it.
        server = subprocess.Popen(command, stdin=subprocess.PIPE, pass_fds=[listener.fileno()])
        atexit.register(server.communicate)
        os.environ[ADDRESS] = address


def serve(listener: socket.socket) -> None:
    on_interrupt = signal.getsignal(signal.SIGINT)
    if on_interrupt is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    # The only other thread is that of pyarrow's allocator, which provides for a fork.
    warnings.filterwarnings("ignore", "This process .* is multi-threaded", DeprecationWarning)
    gc.disable()
    code_digest()  # these two keep their work, which every job would repeat
    PlantFile.model_rebuild()
    while sys.stdin not in select.select([sys.stdin, listener], [], [])[0]:
        with suppress(OSError), listener.accept()[0] as connection:
            if is_own_user(connection) and (request := connection.recv(_LONGEST_REQUEST)):
                arguments = os.fsdecode(request).split("\0")
                _import_for(arguments[0])
                gc.freeze()  # or each job's collector would visit, and so copy, all that it shares
                if os.fork() == 0:
                    listener.close()
                    signal.signal(signal.SIGINT, on_interrupt)
                    _be_job(connection, arguments)
        _reap(os.WNOHANG)
    listener.close()
    _reap(0)


def _import_for(rule: str) -> None:
    """The modules that the rule's function imports. If one is broken, the job meets that and logs it."""
    with suppress(Exception):
        for step in dis.get_instructions(getattr(jobs, rule)):
            if step.opname == "IMPORT_NAME":
                importlib.import_module(step.argval)


def _be_job(connection: socket.socket, arguments: list[str]) -> NoReturn:
    def end_with_caller() -> None:
        with suppress(OSError):
            connection.recv(1)
        os._exit(1)

    try:
        gc.enable()
        sys.argv[1:] = arguments
        connection.send(b"\0")
        threading.Thread(target=end_with_caller, daemon=True).start()
        connection.send(bytes([main()]))
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(0)


def _reap(options: int) -> None:
    with suppress(ChildProcessError):
        while os.waitpid(-1, options)[0]:
            pass


if __name__ == "__main__":
    serve(socket.socket(fileno=int(sys.argv[1])))
    os._exit(0)
