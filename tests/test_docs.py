"""The manual's examples run, and print what it says they do.

Each page runs from top to bottom in a folder of its own that holds the example models. A `console` block's commands
must exit 0, or with the code that `echo $?` shows, and print the lines under them. A block after the words "as `NAME`:"
is saved under that name, and Python so saved is left for a command to run. `yaml` blocks must load as models.
"""

import dataclasses
import doctest
import inspect
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

import bddrel
from bddrel_cli.main import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"(?:as `(?P<name>[^`]+)`:\n\n)?^```(?P<language>\w+)\n(?P<text>.*?)^```", re.MULTILINE | re.DOTALL)
VARIES = re.compile(r"\d s\b|\.\.\.|…")  # a time, or something left out
pytestmark = pytest.mark.as_shipped


def run_command(program, arguments):
    if program == "python":
        done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=False)
        return done.stdout + done.stderr, done.returncode
    assert program == "bddrel"
    invoked = CliRunner().invoke(main, arguments, catch_exceptions=False)
    return invoked.output, invoked.exit_code


def run_console(text):
    code = 0
    for command, *shown in (part.splitlines() for part in re.split(r"^\$ ", text.replace("\\\n", ""), flags=re.M)[1:]):
        if command == "echo $?":
            assert [str(code)] == shown
            code = 0
            continue
        assert code == 0
        program, *arguments = shlex.split(command, comments=True)
        output, code = run_command(program, arguments)
        printed = [line.split() for line in output.splitlines()]
        assert not [line for line in shown if line.split() not in [[], *printed] and not VARIES.search(line)], output
    assert code == 0


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "models", tmp_path / "models")
    monkeypatch.chdir(tmp_path)
    names = {"bddrel": bddrel}
    for block in BLOCK.finditer(page.read_text()):
        if block["name"]:
            Path(block["name"]).write_text(block["text"])
        if block["language"] == "console":
            run_console(block["text"])
        elif block["language"] == "python" and not block["name"]:
            exec(compile(block["text"], page.name, "exec"), names)
        elif block["language"] == "yaml":
            Path("block.yaml").write_text(block["text"])
            assert bddrel.load("block.yaml").facts()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)[)#]|src=\"([^\"]+)\"", page.read_text())
    assert not [link or image for link, image in targets if not (page.parent / (link or image)).exists()]


@pytest.mark.parametrize(
    "term", ["minimal cut set", "minimal path set", "RBD", "k-out-of-n", "2oo3", "failure model", "CCF", "RAW", "RRW"]
)
def test_a_term_that_readers_search_for_is_in_a_heading_the_index_and_the_glossary(term):
    prose = {page.name: BLOCK.sub("", page.read_text()) for page in (ROOT / "docs").glob("*.md")}
    headings = [line for text in prose.values() for line in text.splitlines() if re.match(r"#+ ", line)]
    glossary_terms = re.findall(r"^\| (.*?) \|", prose["glossary.md"], re.MULTILINE)
    mention = re.compile(rf"\b{term}s?\b", re.IGNORECASE)
    assert any(map(mention.search, headings))
    assert mention.search(prose["README.md"])
    assert any(map(mention.search, glossary_terms))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_the_source_files_that_a_page_names_exist(page):
    paths = re.findall(r"`((?:bddrel|bddrel_checker|cli|tests)/[\w/.-]*)`", page.read_text())
    assert not [path for path in paths if not (ROOT / path).exists()]


@pytest.mark.parametrize("name", bddrel.__all__)
def test_public_names_are_documented_and_their_examples_run(name):
    public = getattr(bddrel, name)
    assert public.__doc__
    runner = doctest.DocTestRunner()
    for test in doctest.DocTestFinder().find(public):
        assert not runner.run(test).failed


def test_the_reference_has_each_public_name_once():
    pages = "".join(page.read_text() for page in (ROOT / "docs" / "reference").glob("*.md"))
    assert sorted(re.findall(r"^::: bddrel\.(\w+)$", pages, re.MULTILINE)) == bddrel.__all__


def entries(documented, title):
    """The names in a section of its docstring."""
    section = re.search(rf"^{title}:\n((?: +.*\n?)+)", inspect.getdoc(documented), re.MULTILINE)
    return re.findall(r"^    \**(\w+):", section[1], re.MULTILINE) if section else []


def parameters(function):
    return [name for name in inspect.signature(function).parameters if name != "self"]


FUNCTIONS = [name for name in bddrel.__all__ if name.islower()]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_documents_each_parameter_its_result_and_its_errors(name):
    function = getattr(bddrel, name)
    assert entries(function, "Args") == parameters(function)
    assert "ModelError" in entries(function, "Raises")
    assert ">>> " in function.__doc__.partition("Examples:")[2]
    assert ("Returns:" in function.__doc__) == (inspect.signature(function).return_annotation is not None)


@pytest.mark.parametrize("name", sorted({*bddrel.__all__} - {*FUNCTIONS, "Model"}))
def test_a_class_documents_its_attributes_and_methods(name):
    kind = getattr(bddrel, name)
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    listed = {entry for base in kind.__mro__ if base.__doc__ for entry in entries(base, "Attributes")}
    assert {field for field in getattr(kind, "_fields", fields) if not field.startswith("_")} <= listed
    for key, member in inspect.getmembers(kind, lambda member: inspect.isfunction(member) or type(member) is property):
        if not key.startswith("_"):
            assert inspect.getdoc(member), key
            assert type(member) is property or entries(member, "Args") == parameters(member), key
