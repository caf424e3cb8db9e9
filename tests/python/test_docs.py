"""The manual's code runs, and its links lead somewhere."""

import re
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
FENCE = re.compile(r"^( *)```(\w*).*\n((?s:.*?))^ *```$", re.MULTILINE)


def python_of(text):
    """A page's Python blocks as one program, in which each line keeps its number."""
    lines = [""] * text.count("\n")
    for block in FENCE.finditer(text):
        indent, language, code = block.groups()
        if language == "python":
            first = text.count("\n", 0, block.start(3))
            for number, line in enumerate(code.splitlines(), first):
                lines[number] = line.removeprefix(indent)
    return "\n".join(lines)


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page):
    prose = re.sub(r"`[^`]*`", "", FENCE.sub("", page.read_text()))
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)", prose):
        name, _, anchor = unquote(link).partition("#")
        target = page.parent / (name or page.name)
        has_headings = anchor and target.suffix == ".md"
        if not target.exists() or (has_headings and anchor not in anchors_of(target)):
            yield link


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```python" in page.read_text()], ids=lambda page: page.name
)
def test_code_runs(page, tmp_path):
    program = python_of(page.read_text())
    assert program.strip()
    # Compiled under the page's name, so that a traceback quotes the page.
    command = [sys.executable, "-c", f"exec(compile({program!r}, {str(page)!r}, 'exec'))"]
    status = subprocess.run(command, cwd=tmp_path, timeout=600).returncode
    assert status == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve(page):
    assert list(broken_links(page)) == []


def test_blocks_and_links_are_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# A `b`, c\n```python\nx[0](y)\n```\n```sh\nls\n```\n- item\n  ```python\n  z\n  ```\n"
        "[1](#a-b-c) [2](page.md#d) [3](lost.md) [4](https://example.org)\n"
    )
    assert python_of(page.read_text()).rstrip() == "\n\nx[0](y)\n\n\n\n\n\n\nz"
    assert list(broken_links(page)) == ["page.md#d", "lost.md"]
