"""The examples in the README, the docs, the docstrings and the notebooks all run as written."""

import doctest
import importlib
import pkgutil
import re
import shlex
import shutil
import subprocess
import sys

import pytest
from support import ROOT

import extrap
from extrap import _cli, _limits, wishart

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
BLOCK = re.compile(r"^```(python|pycon|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def run_console(block):
    """`$ cat FILE` creates the file shown; `$ extrap …` must print what follows it."""
    for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
        program, *arguments = shlex.split(command)
        if program == "cat":
            with open(arguments[0], "w", encoding="utf-8") as file:
                file.write(shown)
            continue
        assert program == "extrap"
        line = [sys.executable, "-m", "extrap", *arguments]
        output = subprocess.run(
            line, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        ).stdout
        if arguments[0] == "tail":  # The last digit and the error estimate depend on the processor.
            ours, theirs = (text.splitlines()[1].split() for text in (output, shown))
            assert float(ours[1]) == pytest.approx(float(theirs[1]), rel=1e-12, abs=0)
            assert (ours[0], ours[3]) == (theirs[0], theirs[3])
            continue
        assert doctest.OutputChecker().check_output(shown, output, FLAGS), f"{command}\n{output}"


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text())], ids=lambda p: p.name
)
def test_examples(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for kind, block in BLOCK.findall(page.read_text()):
        if kind == "console":
            run_console(block)
            continue
        if kind == "python":
            exec(block, names)
            continue
        test = doctest.DocTestParser().get_doctest(block, names, page.name, None, 0)
        assert not doctest.DocTestRunner(optionflags=FLAGS).run(test, clear_globs=False).failed
        names = test.globs


def test_docstrings():
    names = [m.name for m in pkgutil.walk_packages(extrap.__path__, "extrap.")]
    modules = [importlib.import_module(name) for name in names if name != "extrap.__main__"]
    results = [doctest.testmod(module, optionflags=FLAGS) for module in modules]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) > 10


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_manual_covers_the_public_surface():
    def text(*names):
        return "".join((ROOT / "docs" / name).read_text() for name in names)

    public = [
        f"{module.__name__}.{name}" for module in (extrap, wishart) for name in module.__all__
    ]
    listed = re.findall(r"^::: (.*)", text("api.md", "api-wishart.md"), re.MULTILINE)
    assert sorted(listed) == sorted(public)
    commands = [_cli.cli.get_command(None, name) for name in _cli.cli.list_commands(None)]
    options = {name for command in commands for p in command.params for name in p.opts}
    manual = "".join(page.read_text() for page in PAGES)
    assert not [name for name in options if name[0] == "-" and name not in manual]
    for limit in (_limits.DIGITS, _limits.TERMS, _limits.POINTS, _limits.STEPS):
        assert f"{limit:,}" in text("limits.md")


def test_every_page_is_in_the_navigation():
    listed = re.findall(r"[\w-]+\.md$", (ROOT / "mkdocs.yml").read_text(), re.MULTILINE)
    assert sorted(listed) == sorted(page.name for page in PAGES[1:]), "see nav in mkdocs.yml"


def test_ci_runs_the_readmes_test_command():
    (command,) = re.findall(r"^.*pytest.*$", (ROOT / ".ci" / "run").read_text(), re.MULTILINE)
    assert command in (ROOT / "README.md").read_text()


@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda p: p.stem)
def test_notebooks(path, tmp_path):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    notebook = nbformat.read(path, as_version=4)
    nbclient.NotebookClient(
        notebook, timeout=300, resources={"metadata": {"path": tmp_path}}
    ).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
