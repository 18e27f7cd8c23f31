"""Python imports this at start-up. It makes chosen jobs of a test's sweep meet a real fault."""

import errno
import fcntl
import json
import os
import re
import resource
import signal
import sys
import threading


def _once_at_work(send):
    sys.addaudithook(lambda event, arguments: event == "open" and "/logs/" in str(arguments[0]) and send())


def die():
    """As when the kernel or a cluster kills one job."""
    _once_at_work(lambda: os.kill(os.getpid(), signal.SIGKILL))


def terminate_the_sweep():
    """As when the machine shuts down."""
    _once_at_work(lambda: os.killpg(0, signal.SIGTERM))


def interrupt_the_sweep():
    """As with Ctrl-C."""
    _once_at_work(lambda: os.killpg(0, signal.SIGINT))


def kill_the_sweep_while_writing():
    """The job's new files are on the disk under their temporary names, and not yet moved in."""

    def strike(event, arguments):
        if event == "os.rename" and "/runs/" in os.fspath(arguments[1]):
            os.killpg(0, signal.SIGKILL)

    sys.addaudithook(strike)


def run_out_of_room():
    """The kernel refuses a write partway through, as it does when a disk fills."""
    sys.dont_write_bytecode = True
    resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))


def forbid_timers():
    """For the sweep's own process."""
    threading.Timer = None


def lack_locks():
    """As on a cluster's file system that is mounted without them."""
    fcntl.flock = _refuse


def _refuse(*arguments):
    raise OSError(errno.ENOSYS, os.strerror(errno.ENOSYS))


if {"sweep", "armeo.study"} & set(sys.orig_argv):
    for pattern, fault in json.loads(os.environ["FAULTS"]).items():
        if re.search(pattern, " ".join(sys.orig_argv)):
            globals()[fault]()
