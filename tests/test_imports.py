"""The import contracts of pyproject.toml."""

import subprocess
import sys

from tests.cases import EXAMPLES

# In a process of its own, since the linter switches off every other logger.
LINT = "from importlinter.cli import lint_imports; raise SystemExit(lint_imports(no_cache=True))"


def test_imports_point_one_way():
    linted = subprocess.run([sys.executable, "-c", LINT], cwd=EXAMPLES.parent, capture_output=True, text=True)

    assert linted.returncode == 0, linted.stdout + linted.stderr
