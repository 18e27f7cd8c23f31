"""`armeo init`: a study to edit."""

import json
from pathlib import Path

from armeo.core.digests import PACKAGE
from armeo.core.errors import InputError, Problem
from armeo.core.files import write_atomic
from armeo.plant.json_schema import plant_schema


def bundled(path: str) -> Path:
    """`path` is relative to the root of the checkout. A wheel carries a copy: see pyproject.toml."""
    copy = PACKAGE / "study" / "bundled"
    return (copy if copy.is_dir() else PACKAGE.parent) / path


def init_study(directory: str | Path) -> list[Path]:
    """Returns the files that it wrote. If any exists already, or a write fails, it leaves none."""
    directory, starter = Path(directory), bundled("examples/starter")
    files = [path for path in sorted(starter.rglob("[!.]*")) if path.is_file()]
    sources = {directory / path.relative_to(starter): path.read_bytes() for path in files}
    sources[directory / "config/config.yaml"] = (PACKAGE / "study/starter_config.yaml").read_bytes()
    for name in ("config/quick.yaml", "config/README.md", "profiles/slurm/config.yaml"):
        sources[directory / name] = bundled(name).read_bytes()
    sources[directory / "plant.schema.json"] = json.dumps(plant_schema(), indent=2).encode() + b"\n"
    folders = sorted({parent for path in sources for parent in path.parents})
    fix = "Nothing was written. Choose a new folder, or move this away."
    problems = [
        Problem(str(path), f"This exists already. {fix}")
        for path in [*sources, *(folder for folder in folders if not folder.is_dir())]
        if path.is_symlink() or path.exists()
    ]
    if problems:
        raise InputError(directory, problems)
    written: list[Path] = []
    try:
        for path, source in sources.items():
            write_atomic(path, source)
            written.append(path)
    except BaseException:
        for path in written:
            path.unlink()
        raise
    return written
