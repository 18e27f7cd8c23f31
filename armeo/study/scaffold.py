"""`armeo init`: a study to edit."""

import json
from pathlib import Path

from armeo.core.digests import PACKAGE
from armeo.core.errors import InputError, Problem
from armeo.core.files import write_atomic
from armeo.plant.json_schema import plant_schema
from armeo.study.disk import cannot_write


def bundled(path: str) -> Path:
    """`path` is relative to the root of the checkout. A wheel carries a copy: see pyproject.toml."""
    copy = PACKAGE / "study" / "bundled"
    return (copy if copy.is_dir() else PACKAGE.parent) / path


def _sources() -> dict[str, Path]:
    starter = bundled("examples/starter")
    return {
        **{
            path.relative_to(starter).as_posix(): path
            for path in sorted(starter.rglob("[!.]*"))
            if path.is_file()
        },
        "config/config.yaml": PACKAGE / "study" / "starter_config.yaml",
        **{
            name: bundled(name)
            for name in ("config/quick.yaml", "config/README.md", "profiles/slurm/config.yaml")
        },
    }


def init_study(directory: str | Path) -> list[Path]:
    """Returns the files that it wrote. If any exists already, or a write fails, it leaves none."""
    directory = Path(directory)
    sources = {directory / name: source.read_bytes() for name, source in _sources().items()}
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
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise cannot_write(path.parent, error) from error
            write_atomic(path, source)
            written.append(path)
    except BaseException:
        for path in written:
            path.unlink()
        raise
    return written
