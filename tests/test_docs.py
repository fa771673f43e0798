"""Run every example in the manual, page by page, in an empty folder.

- A block opened with a language and a file name is saved under that name.
- A `python` block runs, in one namespace for the page; `pycon` blocks run as doctests.
- In a `console` block each `$ rateproof ...` line runs. Every line shown under it must be in its
  output, `...` standing for anything, and it must exit with 0 or as `# exit N` says.
"""

import doctest
import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def run_console(block, cli):
    for example in re.split(r"^\$ ", block.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        line, *shown = example.strip().splitlines()
        program, *arguments = shlex.split(line, comments=True)
        assert program == "rateproof", f"use an sh block for: {line}"
        outcome = cli(*arguments)
        status = re.search(r"# exit (\d)", line)
        assert outcome.status == (int(status[1]) if status else 0), f"{line}\n{outcome.err}"
        output = " ".join((outcome.out + outcome.err).split())
        for expected in shown:
            pattern = ".*".join(map(re.escape, " ".join(expected.split()).split("...")))
            assert re.search(pattern, output), f"{line}\nlacks: {expected}\n{outcome.out}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_as_written(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    namespace = {}
    for language, file, block in BLOCK.findall(page.read_text(encoding="utf-8")):
        if file:
            Path(file).write_text(block, encoding="utf-8")
        elif language == "python":
            exec(compile(block, page.name, "exec"), namespace)
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(block, {}, page.name, page.name, 0)
            test.globs = namespace
            runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
            assert runner.run(test, clear_globs=False).failed == 0
        elif language == "console":
            run_console(block, cli)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`]*`", "", BLOCK.sub("", page.read_text(encoding="utf-8")))
    for link in re.findall(r"\]\((?!https?:)([^)#]+)", prose):
        assert (page.parent / link).exists(), link
