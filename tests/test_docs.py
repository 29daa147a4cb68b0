"""The manual's examples run, and its links lead somewhere. Blocks marked `bash` need hardware or long."""

import re
import runpy
import shlex

import pytest

import orbgrand
import plain
from orbgrand.cli import main
from orbgrand.codes._crc_names import NAMED

PAGES = [plain.ROOT / "README.md", *sorted((plain.ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"^```(python|sh)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, source in examples(page):
        if language == "python":
            exec(source, names)
            continue
        for line in source.replace("\\\n", "").splitlines():
            command, *words = shlex.split(line, comments=True)
            assert command == "orbgrand" and main(words) == 0, line


def test_links_lead_somewhere():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\(([^)]+)\)", page.read_text())]
    for page, link in links:
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", own).replace(" ", "-") for own in headings], link
    assert {page.name for page in PAGES[1:]} <= {link.removeprefix("docs/") for _, link in links}


def test_the_listed_codes_and_crcs_are_the_real_ones():
    text = (plain.ROOT / "docs/codes.md").read_text()
    specs = re.findall(r"`([a-z-]+:\d[^`]*)`", text)
    assert len(specs) > 15 and all(orbgrand.code(spec).name == spec for spec in specs)
    assert all(f"`{name}`" in text for name in NAMED)


def test_the_api_reference_is_current():
    tool = runpy.run_path(plain.ROOT / "docs/tools/api.py")
    assert tool["PAGE"].read_text() == tool["page"](), "run python docs/tools/api.py"
