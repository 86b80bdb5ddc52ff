"""The examples in the docs run, in order, as a reader would run them.

A block marked `file=PATH` is saved there, and one marked `edit=PATH` replaces the line that starts
alike. Each line of a `text` block must be in the output of the commands before it.
"""

import re
import runpy
import shlex

import pytest

import rtcompare
import rtcompare.testing
import rtcompare.truth
from rtcompare.registry import HOOKS
from support.commands import invoke
from support.environments import ROOT, Environment, wheel

pytestmark = pytest.mark.filterwarnings("ignore::rtcompare.RtcompareWarning")
BLOCK = re.compile(r"^```(\w*)(?: (file|edit)=(\S+))?\n(.*?)^```$", re.MULTILINE | re.DOTALL)
API_PAGES = ["python.md", "plugins.md"]
MANUAL = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def follow(page, folder, shell):
    """Returns the names that the page's Python leaves behind."""
    blocks = BLOCK.findall((ROOT / page).read_text(encoding="utf-8"))
    namespace, output = {"__name__": "__main__"}, ""
    for number, (language, action, path, text) in enumerate(blocks):
        if action == "file":
            (folder / path).write_text(text, encoding="utf-8")
        elif action == "edit":
            line = re.compile(f"^{re.escape(text.partition('(')[0])}.*\n", re.MULTILINE)
            (folder / path).write_text(line.sub(text, (folder / path).read_text(), count=1))
        elif language == "python":
            exec(compile(text, f"{page}, block {number + 1}", "exec"), namespace)
        elif language == "sh" and shell:
            shown = "".join(b[3] for b in blocks[number + 1 : number + 2] if b[0] == "text")
            # The server runs until it is stopped, and has tests of its own.
            for command in (line for line in text.splitlines() if line != "rtcompare serve"):
                done = shell(command)
                output = done.out + done.err
                assert done.code == int("[FAILED]" in shown), f"{command}\n{output}"
        elif language == "text" and shell:
            assert all(line in output for line in text.splitlines()), output
    return namespace


def in_process(command):
    program, *arguments = shlex.split(command)
    assert program == "rtcompare"
    return invoke(*arguments)


def test_the_python_page(here):
    names = follow("docs/python.md", here, in_process)
    consensus = names["estimates"].query("estimator == 'consensus'").set_index("date")["r"]
    assert consensus["2025-01-14"] > 1 > consensus["2025-02-01"]
    assert (here / "comparison.html").stat().st_size > 100_000


def test_the_plugin_reference(here):
    follow("docs/plugins.md", here, in_process)
    assert (here / "site.zip").is_file()


def test_the_python_of_the_readme(here):
    if "```python" not in (ROOT / "README.md").read_text(encoding="utf-8"):
        pytest.skip("the README has no Python example")
    follow("README.md", here, None)


def test_the_estimator_tutorial(tmp_path):
    user = Environment(tmp_path).install(wheel())
    follow("docs/tutorial-estimator.md", user.folder, user.shell)
    user.succeed("python -m pytest -q growth-ratio")
    assert "growth-ratio" in (user.folder / "ranking.csv").read_text()
    pages = (user.folder / "workspace/site").rglob("*.html")
    assert any("one generation earlier" in page.read_text() for page in pages)


def test_the_source_tutorial(here):
    follow("docs/tutorial-source.md", here, in_process)
    run = rtcompare.open_run()
    assert run.table("data").groupby("region")["count"].sum().round().tolist() == [3260, 3450]
    assert "failed" not in set(run.status["status"])
    medians = run.estimates.query("estimator == 'renewal'").groupby("region")["r"].median()
    assert medians["NORTH"] > 1 > medians["SOUTH"]


def test_the_table_of_step_dates_is_what_its_command_prints(capsys):
    runpy.run_path(str(ROOT / "examples/step_dates.py"), run_name="__main__")
    rows = [line.split(",") for line in capsys.readouterr().out.splitlines()[1:]]
    page = (ROOT / "docs/plugins.md").read_text(encoding="utf-8")
    cori = [row for row in rows if row[0] == "cori"]
    for (*_, before, after, cases), (*_, deaths) in zip(cori[::2], cori[1::2], strict=True):
        assert f"| {before} to {after} | {-float(cases)} | {-float(deaths)} |" in page
    assert max(abs(float(row[-1])) for row in rows if row[0] == "renewal") <= 0.5


def test_every_public_name_and_hook_is_documented():
    text = "".join((ROOT / "docs" / page).read_text(encoding="utf-8") for page in API_PAGES)
    public = [*rtcompare.__all__, *rtcompare.testing.__all__, *rtcompare.truth.__all__, *HOOKS]
    assert [name for name in public if not re.search(rf"`@?{name}\b", text)] == []


def prose(file):
    return BLOCK.sub("", file.read_text(encoding="utf-8"))


def anchors(file):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(file), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


def broken_links(page):
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / (path or page.name)
        if not target.exists() or (anchor and anchor not in anchors(target)):
            yield link


@pytest.mark.parametrize("page", MANUAL, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings_that_exist(page):
    assert list(broken_links(page)) == []


def test_a_missing_file_or_heading_is_a_broken_link(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# `A`: b\n[1](#a-b) [2](page.md#c) [3](gone.md) [4](https://example.org)\n")
    assert list(broken_links(page)) == ["page.md#c", "gone.md"]
