"""The server that forks a local sweep's jobs. The real workflow meets it in test_faults.py."""

import os
import signal
import socket
import subprocess
import sys
import uuid
from contextlib import suppress

import pytest

from armeo.study import submit
from tests.study.harness import ROOT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has the server")

# A stand-in for each side of the server: the jobs, which Python loads at start-up, and the sweep.
JOBS = """
import os, sys, time
import armeo.study.__main__

def main():
    try:
        print(os.getpid(), os.getppid(), sys.argv[1:], flush=True)
        time.sleep(60 * (sys.argv[1] == "wait"))
    except KeyboardInterrupt:
        time.sleep(0.2)
        return 130
    return 3

armeo.study.__main__.main = main
"""
SWEEP = """
import os, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
from armeo.study import server
server.start()
signal.signal(signal.SIGINT, signal.SIG_IGN)
print(os.environ["ARMEO_SERVER"], flush=True)
sys.stdin.read()
"""
ANOTHER_USER = 65534


@pytest.fixture
def sweep(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(JOBS)
    with subprocess.Popen(
        [sys.executable, "-c", SWEEP],
        env=os.environ | {"PYTHONPATH": f"{ROOT}:{tmp_path}"},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        process_group=0,
    ) as process:
        process.address = process.stdout.readline().strip()
        yield process
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)


def caller(address, *arguments, **options):
    environment = os.environ | {"PYTHONPATH": str(ROOT), submit.ADDRESS: address}
    return subprocess.Popen([sys.executable, "-S", submit.__file__, *arguments], env=environment, **options)


def waiting_job(sweep):
    process = caller(sweep.address, "wait", process_group=sweep.pid)
    return process, int(sweep.stdout.readline().split()[0])


def test_each_job_is_a_fork_of_one_process_and_none_outlives_the_sweep(sweep):
    assert [caller(sweep.address, "solve", name).wait() for name in ("--run=a b", "--run=工")] == [3, 3]

    first, second = (line.split(maxsplit=2) for line in sweep.communicate(timeout=30)[0].splitlines())

    assert (first[0] != second[0], first[1] == second[1]) == (True, True)
    assert [first[2], second[2]] == ["['solve', '--run=a b']", "['solve', '--run=工']"]
    with pytest.raises(ProcessLookupError):
        os.killpg(sweep.pid, 0)


def test_a_job_that_is_killed_fails_and_the_next_one_runs(sweep):
    process, job = waiting_job(sweep)

    os.kill(job, signal.SIGKILL)

    assert (process.wait(30), caller(sweep.address, "solve").wait()) == (1, 3)


def test_a_job_ends_with_its_caller_and_the_server_with_a_killed_sweep(sweep):
    process, _ = waiting_job(sweep)

    process.kill()
    process.wait()
    sweep.kill()

    assert sweep.communicate(timeout=30)[0] == ""  # the output closes when the last process has ended


def test_ctrl_c_lets_a_job_end_in_its_own_time(sweep):
    process, _ = waiting_job(sweep)

    os.killpg(sweep.pid, signal.SIGINT)

    assert process.wait(30) == 130
    assert sweep.communicate(timeout=30)[0] == ""


def test_a_job_starts_by_itself_if_the_server_is_gone():
    output = caller(f"armeo-{uuid.uuid4().hex}", "--help", stdout=subprocess.PIPE, text=True).communicate()[0]

    assert "the name of the rule's point" in output


@pytest.mark.skipif(sys.platform != "linux" or os.geteuid() != 0, reason="only root can act as another user")
def test_another_user_gets_no_job_run(sweep):
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as connection:
        os.seteuid(ANOTHER_USER)
        try:
            connection.connect(f"\0{sweep.address}")
        finally:
            os.seteuid(0)
        with suppress(ConnectionError):
            connection.send(b"solve")
            assert connection.recv(1) == b""

    assert sweep.communicate(timeout=30)[0] == ""
