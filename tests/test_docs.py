"""The public surface is the one that docs/api.md lists, and the pages' links lead somewhere."""

import inspect
import re
from pathlib import Path

import pytest

import armeo
from armeo.cli import main

ROOT = Path(__file__).resolve().parent.parent
API = (ROOT / "docs/api.md").read_text("utf-8")
PAGES = [
    ROOT / "README.md",
    ROOT / "config/README.md",
    ROOT / "results/README.md",
    *sorted(ROOT.glob("docs/*.md")),
]
COMMANDS = dict(re.findall(r"^\| `armeo (\w+)(.*?)` \|", API, re.MULTILINE))


@pytest.mark.parametrize("name", [name for name in armeo.__all__ if name[0].islower()])
def test_each_function_has_the_listed_arguments(name):
    signature = inspect.signature(getattr(armeo, name))
    bare = inspect.Signature([each.replace(annotation=each.empty) for each in signature.parameters.values()])

    assert f"`{name}{bare}`".replace("'", '"') in API


@pytest.mark.parametrize("command", sorted(COMMANDS.keys() - {"sweep"}))
def test_each_command_has_the_listed_options(command, capsys):
    listed = set(re.findall(r"--[\w-]+", COMMANDS[command]))
    if "[options]" in COMMANDS[command]:
        listed |= set(re.findall(r"^\| `(--[\w-]+)`", API, re.MULTILINE))
    if command in ("backtest", "run"):
        listed -= {"--date", "--after", "--commitment"}

    with pytest.raises(SystemExit):
        main([command, "--help"])

    assert set(re.findall(r"--[\w-]+", capsys.readouterr().out.split("\n\n")[0])) == listed


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_no_link_is_dead():
    dead = []
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                dead.append(f"{page.name}: {path}#{anchor}")

    assert dead == []


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if page.name != "architecture.md"],
    ids=lambda page: page.relative_to(ROOT).as_posix(),
)
def test_a_users_page_names_nothing_that_only_developers_have(page):
    # Both a letter and a digit tell a commit's id from a word and from a number.
    commit = r"\b(?=\d*[a-f])(?=[a-f]*\d)[0-9a-f]{7,40}\b"

    assert re.findall(rf"\.\./shared|\b[Tt]he\s+release\b|{commit}", page.read_text("utf-8")) == []
