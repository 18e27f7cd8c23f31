"""The page's commands give its table. The other tests show that such figures are right."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import armeo

ROOT = Path(__file__).parents[2]


@pytest.mark.skipif(shutil.which("bash") is None, reason="the page's commands need bash")
@pytest.mark.slow
def test_the_page_is_current(tmp_path):
    page = (ROOT / "docs/paper-mill.md").read_text(encoding="utf-8")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    commands = re.search(r"```bash\n(.*?)```", page, re.DOTALL)[1]
    program = f'set -e; armeo() {{ {shlex.quote(sys.executable)} -m armeo "$@"; }}; {commands}'

    subprocess.run(
        ["bash", "-c", program], cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(ROOT)}, check=True
    )

    rows = re.findall(r"^\| (\w+) \| ([\d,]+) \| ([\d,]+) \| ([\d,]+) \|$", page, re.MULTILINE)
    assert len(rows) == 3
    for name, *figures in rows:
        summary = armeo.load_result(tmp_path / "mill" / name).summary
        found = [summary[key] for key in ("forecast_cost", "lower_bound", "upper_bound")]
        assert found == pytest.approx([float(figure.replace(",", "")) for figure in figures], rel=0.002)
        assert summary["status"] == "optimal"
        assert summary["shed"] == pytest.approx({"forecast": 0, "worst": 0}, abs=1e-6)
