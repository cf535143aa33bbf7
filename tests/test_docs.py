"""The manual's examples run and print what it shows, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), *sorted(ROOT.glob("models/*.md"))]
FENCE = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.DOTALL | re.MULTILINE)


def name(page):
    return str(page.relative_to(ROOT))


def has_examples(page):
    return any(
        language in ("python", "sh") or code.startswith("$ cpmarket ")
        for language, _, code in FENCE.findall(page.read_text("utf-8"))
    )


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", page.read_text("utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", list(filter(has_examples, PAGES)), ids=name)
def test_examples(page, cli):
    names = {}
    for language, title, code in FENCE.findall(page.read_text("utf-8")):
        if title:
            Path(title).parent.mkdir(parents=True, exist_ok=True)
            Path(title).write_text(code, "utf-8")
        elif language == "python":
            exec(compile(code, name(page), "exec"), names)
        elif language == "sh":
            for line in code.replace("\\\n", " ").splitlines():
                if line.startswith("cpmarket "):
                    done = cli(*shlex.split(line, comments=True)[1:])
                    assert done.exit_code == 0, f"{line}\n{done.stderr}"
        elif code.startswith("$ cpmarket "):  # The lines below it are a part of what it prints.
            command, shown = code.split("\n", 1)
            printed = cli(*shlex.split(command)[2:]).stdout
            assert " ".join(shown.split()) in " ".join(printed.split()), command


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", FENCE.sub("", page.read_text("utf-8"))):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link
