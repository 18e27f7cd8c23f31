"""Follow docs/tutorial.md as a reader would: run its commands, make its edits, and compare its output."""

import contextlib
import io
import logging
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import armeo
from armeo.cli import main

ROOT = Path(__file__).resolve().parent.parent
PAGE = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
NUMBER = re.compile(r"\d+(?:,\d{3}(?=\.))*(?:\.\d+)?")
ELISION = "..."


def run(command, folder):
    if re.match(r"armeo (?!sweep)", command):  # in this process, which has loaded the libraries already
        out, err = io.StringIO(), io.StringIO()
        with contextlib.chdir(folder), contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            logging.getLogger("armeo").addHandler(warnings := logging.StreamHandler(err))
            try:
                status = main(shlex.split(command)[1:])
            finally:
                logging.getLogger("armeo").removeHandler(warnings)
        return subprocess.CompletedProcess(command, status, out.getvalue(), err.getvalue())
    program = f'armeo() {{ {shlex.quote(sys.executable)} -m armeo "$@"; }}; {command}'
    environment = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONUTF8": "1"}
    return subprocess.run(
        ["bash", "-c", program], cwd=folder, env=environment, capture_output=True, encoding="utf-8"
    )


def edit(plant, diff):
    lines = diff.splitlines()
    before, after = ("".join(f"{line[1:]}\n" for line in lines if line[0] != sign) for sign in "+-")
    text = plant.read_text(encoding="utf-8")
    assert text.count(before) == 1, f"The page edits lines that the plant does not have:\n{before}"
    plant.write_text(text.replace(before, after), encoding="utf-8")


def agrees(shown, printed, tolerance):
    """The words must be the same. Equally good plans differ a little in their figures."""
    if NUMBER.sub("#", shown).split() != NUMBER.sub("#", printed).split():
        return False
    figures = [
        [float(number.replace(",", "")) for number in NUMBER.findall(line)] for line in (shown, printed)
    ]
    return "gap" in shown or figures[0] == pytest.approx(figures[1], rel=tolerance)


def check_command(command, shown, folder):
    done = run(command, folder)
    is_refusal = bool(shown) and re.search(r": \d+ problems?$", shown[0])
    assert done.returncode == (2 if is_refusal else 0), f"{command}\n{done.stderr}"
    printed = iter((done.stderr + done.stdout).splitlines())
    tolerance = 0.01 if re.match(r"armeo (solve|run|backtest)", command) else 0
    for line in shown:
        if line != ELISION:
            found = any(agrees(line, other, tolerance) for other in printed)
            assert found, f"`{command}` does not print:\n{line}\n\n{done.stdout}{done.stderr}"


@pytest.mark.slow
@pytest.mark.skipif(shutil.which("bash") is None, reason="the tutorial's commands need bash")
def test_the_tutorial(tmp_path):
    folder = tmp_path
    for kind, block in re.findall(r"```(\w+)\n(.*?)```", PAGE, re.DOTALL):
        if kind == "diff":
            edit(folder / "plant.yaml", block)
        elif kind == "yaml":
            assert block in (folder / "plant.yaml").read_text(encoding="utf-8")
        else:
            for entry in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
                command, *shown = entry.splitlines()
                if command.startswith("cd "):
                    folder /= command.removeprefix("cd ")
                else:
                    check_command(command, shown, folder)

    result = armeo.load_result(folder / "days/2025-03-12")
    dairy = result.plant.layouts["dairy"]
    assert "battery" in dairy.storages
    assert result.summary["sizing"]["reliability"] == 0.95
    assert result.summary["shed"]["worst"] == pytest.approx(0, abs=1e-6)
    assert "09:00 trip of chp in dairy" in (folder / "days/today.html").read_text(encoding="utf-8")
    assert "plan at 95" in (folder / "results/backtest/report.html").read_text(encoding="utf-8")
