"""The import contracts of pyproject.toml."""

import graphlib
import subprocess
import sys

import grimp

from tests.cases import EXAMPLES

# In a process of its own, since the linter switches off every other logger.
LINT = "from importlinter.cli import lint_imports; raise SystemExit(lint_imports(no_cache=True))"


def test_imports_point_one_way():
    linted = subprocess.run([sys.executable, "-c", LINT], cwd=EXAMPLES.parent, capture_output=True, text=True)

    assert linted.returncode == 0, linted.stdout + linted.stderr


def test_no_modules_of_one_package_import_each_other_in_a_circle():
    graph = grimp.build_graph("armeo", cache_dir=None)  # with imports in functions and for annotations

    def beside(module):
        imported = graph.find_modules_directly_imported_by(module)
        return {other for other in imported if other.split(".")[:2] == module.split(".")[:2]}

    imports = {module: beside(module) for module in graph.modules}
    assert imports["armeo.model.compile"]
    graphlib.TopologicalSorter(imports).prepare()
