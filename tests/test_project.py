"""The docs' examples run, their links resolve, and imports go one way."""

import ast
import re
import shlex
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import bhclp
from bhclp.cli import main

ROOT = Path(__file__).parents[1]
DOCS = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MAY_IMPORT = {
    "language": set(),
    "model": set(),
    "reading": {"model", "paths"},
    "solving": {"model"},
    "sharing": {"model"},
    "analysis": {"model", "solving"},
    "output": {"model", "reading", "analysis"},
    "ui": {"model", "reading", "solving", "sharing", "analysis", "output", "paths"},
}


def blocks(doc, language):
    return re.findall(f"```{language}\n(.*?)```", doc.read_text("utf-8"), re.DOTALL)


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    for folder in ("sample_data", "tests"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("doc", [doc for doc in DOCS if blocks(doc, "python")], ids=lambda doc: doc.name)
def test_python_examples_run_and_print_what_they_say(doc, scratch, capsys):
    code = "\n".join(blocks(doc, "python"))
    exec(code, {})
    printed = capsys.readouterr().out.splitlines()
    assert set(re.findall(r"print\(.*\)  # (.*)", code)) <= set(printed)


def test_command_line_examples_run(scratch):
    text = "".join(block for doc in DOCS for block in blocks(doc, "sh")).replace("\\\n", " ")
    commands = [
        shlex.split(line, comments=True)
        for line in re.findall(r"(?m)^bhclp (.*(?:sample_data|\.bhclp).*)", text)
    ]
    assert len(commands) >= 4
    assert [main(command) for command in commands] == [0] * len(commands)


def test_links_between_docs_resolve():
    for doc in DOCS:
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", doc.read_text("utf-8")):
            assert (doc.parent / target).exists(), f"{doc.name}: {target}"


def test_the_docs_name_the_whole_public_api():
    listed = re.findall(r"(?m)^\| `(\w+)", (ROOT / "docs/api.md").read_text("utf-8").split("## Results")[0])
    assert sorted(listed) == sorted(bhclp.__all__)


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_imports_run_one_way(package):
    for file in (ROOT / "bhclp" / package).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("bhclp"):
                assert node.module.split(".")[1] in {package, "language", *MAY_IMPORT[package]}, file


def test_no_modules_import_each_other_in_a_circle():
    """Those for type checking and those inside functions count too."""
    files = {
        ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): file
        for file in (ROOT / "bhclp").rglob("*.py")
    }
    imports = {
        module: {
            whole if (whole := f"{node.module}.{alias.name}") in files else node.module
            for node in ast.walk(ast.parse(file.read_text("utf-8")))
            if isinstance(node, ast.ImportFrom)
            for alias in node.names
        }
        for module, file in files.items()
    }
    assert set(TopologicalSorter(imports).static_order()) >= set(files)


def test_no_class_name_stands_twice():
    sources = (file.read_text("utf-8") for file in (ROOT / "bhclp").rglob("*.py"))
    names = Counter(name for source in sources for name in re.findall(r"(?m)^class (\w+)", source))
    assert [name for name, count in names.items() if count > 1] == []


@pytest.mark.parametrize(
    ("package", "barred"),
    [
        ("columns", "reading.formats reading.parts reading.travel model.study"),
        ("formats", "reading.parts reading.travel model.study"),
        ("parts", "reading.travel"),
    ],
)
def test_each_package_of_the_reader_keeps_to_its_job(package, barred):
    for file in (ROOT / "bhclp/reading" / package).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert not node.module.startswith(tuple(f"bhclp.{name}" for name in barred.split())), file
