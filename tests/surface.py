"""The names that docs/api.md makes public, read through the public surface alone.

`python -m tests.surface FOLDER` records them in FOLDER/surface.json, once for each release.
"""

import contextlib
import inspect
import io
import json
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq

import armeo
from armeo.cli import main

DATA = Path(__file__).resolve().parent / "data"
FUNCTIONS = "load_plant", "solve", "run", "operate", "backtest", "evaluate", "load_result"
METHODS = "save", "set_points"
COMMANDS = "init", "check", "solve", "run", "operate", "backtest", "dispatch", "evaluate", "verify", "export"


def signatures():
    """The name, kind and default of each argument, in order."""
    result = armeo.load_result(DATA / "format_1" / "result")
    functions = {name: getattr(armeo, name) for name in FUNCTIONS}
    functions |= {name: getattr(result, name) for name in METHODS}
    return {
        name: [
            [argument.name, argument.kind.name, repr(argument.default)]
            for argument in inspect.signature(function).parameters.values()
        ]
        for name, function in functions.items()
    }


def options(command):
    """The options in the command's line of usage."""
    with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.suppress(SystemExit):
        main([command, "--help"])
    return re.findall(r"--[\w-]+", printed.getvalue().split("\n\n")[0])


def dotted_keys(tree, prefix=""):
    for key, value in tree.items():
        yield prefix + key
        if isinstance(value, dict):
            yield from dotted_keys(value, f"{prefix}{key}.")


def init_study(folder):
    """The files of a new study, and the keys of each part of a plant in its JSON Schema."""
    assert main(["init", str(folder)]) == 0
    schema = json.loads((folder / "plant.schema.json").read_bytes())
    parts = [schema, *schema["$defs"].values()]
    return {
        "files": sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()),
        "plant keys": [sorted(part["properties"]) for part in parts if "properties" in part],
    }


def names_in(path):
    """A JSON file's keys, or a table's columns. Those of Parquet have their types."""
    if path.name == "manifest.json":
        # Below these, the keys are the names of files, libraries and parts of the code.
        manifest = json.loads(path.read_bytes())
        return [*manifest, *dotted_keys(manifest["config"], "config.")]
    if path.suffix == ".json":
        return [key for key in dotted_keys(json.loads(path.read_bytes())) if not key.startswith("versions.")]
    if path.suffix == ".parquet":
        return [f"{field.name}: {str(field.type).removeprefix('large_')}" for field in pq.read_schema(path)]
    return list(pd.read_csv(path, nrows=0)) if path.suffix == ".csv" else []


def contents(folder):
    """The names in each file, leaving out logs and hidden files."""
    paths = sorted(path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {
        path.as_posix(): names_in(folder / path)
        for path in paths
        if not any(part == "logs" or part.startswith(".") for part in path.parts)
    }


def lost(old, new):
    """The files of the contents `old`, and the names in them, that `new` lacks."""
    files = [file for file in old if file not in new]
    return files + [
        f"{file}, {name}" for file in old if file in new for name in old[file] if name not in new[file]
    ]


def sweep(stored, scratch, *arguments):
    """Run the config in `stored` from a copy of it in `scratch`, and return the folder of results."""
    shutil.copytree(DATA / "every_key", scratch / "every_key")
    shutil.copytree(stored / "config", scratch / "study" / "config")
    command = [sys.executable, "-m", "armeo", "sweep", "--cores", "1", *arguments]
    done = subprocess.run(command, cwd=scratch / "study", capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return scratch / "study" / "results"


def record(stored, scratch):
    results = contents(sweep(stored, scratch))
    # The runs are results, whose files are stored. One name shows where each run is.
    runs = [file for file in results if file.startswith("runs/")]
    return {
        "version": armeo.__version__,
        "signatures": signatures(),
        "options": {command: options(command) for command in COMMANDS},
        "init": init_study(scratch / "init"),
        "sweep": {file: names for file, names in results.items() if file not in runs}
        | {file: [] for file in runs if file.endswith("summary.json")},
    }


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    with tempfile.TemporaryDirectory() as temporary:
        surface = record(folder, Path(temporary))
    with (folder / "surface.json").open("x", encoding="utf-8") as file:
        print(json.dumps(surface, indent=1), file=file)
