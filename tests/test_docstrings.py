"""Every public function and class says what it does, and what each of its parameters is, and what it raises."""

import ast
import re
from pathlib import Path

import griffe
import pytest

ROOT = Path(__file__).parents[1]
_EXPLAINED_ELSEWHERE = re.compile(r"override|overload|\.setter|validator")
# These decorators fill in the parameters, or explain them to the user themselves.
_NOT_CALLED_AS_WRITTEN = re.compile(r"\w\.command|router\.|_rests_on")


def public_definitions(parent):
    for node in parent.body:
        is_definition = isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef)
        if is_definition and not node.name.startswith("_"):
            yield node
            if isinstance(node, ast.ClassDef):
                yield from public_definitions(node)


def parameters_of(node):
    if isinstance(node, ast.ClassDef):
        node = next((each for each in node.body if getattr(each, "name", "") == "__init__"), None)
    if node is None:
        return []
    names = [each.arg for each in ast.walk(node.args) if isinstance(each, ast.arg)]
    return sorted(name for name in names if name not in ("self", "cls") and not name.startswith("_"))


def raises_an_error(node):
    """In its own body, and not in a callback or a block that shows the error."""
    for child in ast.iter_child_nodes(node):
        is_shown = isinstance(child, ast.With) and "errors_shown" in ast.unparse(child.items[0])
        if isinstance(child, ast.FunctionDef | ast.AsyncFunctionDef) or is_shown:
            continue
        if (isinstance(child, ast.Raise) and isinstance(child.exc, ast.Call)) or raises_an_error(child):
            return True
    return False


def faults_in(source):
    module = ast.parse(source)
    if not ast.get_docstring(module):
        yield "the module has no docstring"
    for node in public_definitions(module):
        decorators = " ".join(map(ast.unparse, node.decorator_list))
        text = ast.get_docstring(node)
        if _EXPLAINED_ELSEWHERE.search(decorators):
            continue
        if not text:
            yield f"{node.name} has no docstring"
        elif not _NOT_CALLED_AS_WRITTEN.search(decorators):
            sections = griffe.Docstring(text).parse("google", warnings=False)
            explained = [
                each.name.lstrip("*") for part in sections if part.kind.value == "parameters" for each in part.value
            ]
            if sorted(explained) != parameters_of(node):
                yield f"{node.name} takes {parameters_of(node)}, and explains {sorted(explained)}"
            if raises_an_error(node) and "Raises:" not in text:
                yield f"{node.name} does not say what it raises"


@pytest.mark.parametrize("package", ["perds_core", "dashboard"])
def test_public_code_is_explained(package):
    paths = sorted((ROOT / package).rglob("*.py"))
    assert len(paths) > 100
    assert [
        f"{path.relative_to(ROOT)}: {fault}" for path in paths for fault in faults_in(path.read_text("utf-8"))
    ] == []


def test_the_check_finds_a_riddle():
    source = """'Items.'
def save(item): 'A new one goes last.'
def clear(): ...
def stop(): 'Stop.'; raise OSError()
"""
    assert list(faults_in(source)) == [
        "save takes ['item'], and explains []",
        "clear has no docstring",
        "stop does not say what it raises",
    ]
