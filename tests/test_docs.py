"""The manual names only pages, sections and options that exist."""

import re
from pathlib import Path

import pytest

from devtools import reference
from ls_kos_plugin.cli import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors(page):
    """As GitHub makes them."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    for link in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"]+)', prose(page)):
        path, _, anchor = link.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


@each_page
def test_every_link_leads_somewhere(page):
    broken = [
        (target, anchor)
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_every_page_and_picture_is_linked():
    linked = {target for page in PAGES for target, _ in links(page) if target != page}
    assert {*PAGES[1:], *ROOT.glob("docs/images/*")} - linked == set()


def test_the_code_names_only_pages_that_exist():
    code = "".join(each.read_text(encoding="utf-8") for each in ROOT.glob("ls_kos_plugin/**/*.py"))
    assert {ROOT / name for name in re.findall(r"docs/[\w/-]+\.md", code)} <= {*PAGES}


@each_page
def test_every_option_exists(page):
    options = {
        name: {option for each in command.params for option in (*each.opts, *each.secondary_opts)}
        for name, command in app.commands.items()
    }
    text = page.read_text(encoding="utf-8").replace("\\\n", "")
    for name, arguments in re.findall(r"(?:^ *|`)ls-kos ([a-z]+) ([^`#\n]*--[^`#\n]*)", text, re.MULTILINE):
        assert set(re.findall(r"--[a-z-]+", arguments)) <= {"--help", *options[name]}, name
    if page.parent.name != "benchmarks":  # Their scripts have options of their own.
        assert set(re.findall(r"`(--[a-z-]+)", text)) <= {"--help", "--version"}.union(*options.values())


def test_the_reference_is_up_to_date():
    for page, text in reference.pages().items():
        assert page.read_text(encoding="utf-8") == text, "Run python -m devtools.reference"
