"""Writes `reference.md` from the docstrings of all that `perds_core` exports. Run it with `make reference`."""

import ast
import inspect
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import griffe

import perds_core

PAGE = Path(__file__).with_name("reference.md")
_INTRODUCTION = """# Python reference

All that `perds_core` exports. [Python](python.md) shows it in use. This page is made from the docstrings by
`make reference`."""
_EXPORTS: list[str] = vars(perds_core)["__all__"]
_TITLES = {"parameters": "Parameters", "returns": "Returns", "yields": "Yields", "raises": "Raises"}


def reference() -> str:
    """Return the whole page, as Markdown."""
    names = sorted(_EXPORTS, key=lambda name: (name != "Study", name.lower()))
    blocks = [_INTRODUCTION, " · ".join(f"[{name}](#{name.lower()})" for name in names)]
    for name in names:
        exported = getattr(perds_core, name)
        blocks.append(f"## {name}")
        blocks += _class(exported) if isinstance(exported, type) else _function(name, exported)
    return "\n\n".join(blocks) + "\n"


def _definition(thing: Any) -> Any:
    """Annotations are taken as they were written, since each Python prints them its own way."""
    return ast.parse(textwrap.dedent(inspect.getsource(inspect.unwrap(thing)))).body[0]


def _is_internal(text: str | None) -> bool:
    return "Internal" in (text or "")


def _sections(thing: Any) -> list[griffe.DocstringSection]:
    return griffe.Docstring(thing.__doc__ or "").parse(
        "google", warnings=False, returns_multiple_items=False, returns_named_value=False
    )


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _prose(thing: Any) -> Iterator[str]:
    for section in _sections(thing):
        kind = section.kind.value
        if kind == "text":
            yield section.value
        elif kind in ("returns", "yields"):
            yield f"{_TITLES[kind]}: {_one_line(section.value[0].description)}"
        elif kind in ("parameters", "raises"):
            yield f"{_TITLES[kind]}:"
            yield "\n".join(
                f"- `{entry.annotation if kind == 'raises' else entry.name}`: {_one_line(entry.description)}"
                for entry in section.value
            )


def _function(name: str, function: Any) -> Iterator[str]:
    definition = _definition(function)
    arguments = ast.unparse(definition.args)
    for receiver in ("self, /, ", "self, ", "cls, ", "self", "cls"):
        arguments = arguments.removeprefix(receiver)
    signature = f"{name}({arguments}) -> {ast.unparse(definition.returns)}".replace("'", '"')
    yield "```text\n" + textwrap.fill(signature, 116, subsequent_indent="    ", break_on_hyphens=False) + "\n```"
    yield from _prose(function)


def _class(kind: type) -> Iterator[str]:
    bases = [base.__name__ for base in kind.__bases__ if base.__name__ in _EXPORTS]
    if bases:
        yield f"A kind of [{bases[0]}](#{bases[0].lower()})."
    yield from _prose(kind)
    # A base class that is not exported has no section of its own.
    owners = [each for each in reversed(kind.__mro__) if each is kind or _is_hidden_base(each)]
    attributes = [line for owner in owners for line in _attributes(owner)]
    if attributes:
        yield "Attributes:"
        yield "\n".join(attributes)
    for owner in owners:
        for name, member in vars(owner).items():
            function = getattr(member, "__func__", member)
            if inspect.isfunction(function) and _is_listed(name, function):
                yield f"### {kind.__name__}.{name}"
                yield from _function(name, function)


def _is_hidden_base(kind: type) -> bool:
    return kind.__module__.startswith("perds_core") and kind.__name__ not in _EXPORTS


def _is_listed(name: str, function: Any) -> bool:
    is_ours = function.__module__.startswith("perds_core")
    return is_ours and not name.startswith("_") and bool(function.__doc__) and not _is_internal(function.__doc__)


def _attributes(kind: type) -> Iterator[str]:
    """A field with no description is machinery, and is left out."""
    described = {
        entry.name: entry.description
        for section in _sections(kind)
        if section.kind.value == "attributes"
        for entry in section.value
    }
    body = _definition(kind).body
    for statement, following in zip(body, [*body[1:], None], strict=True):
        if isinstance(statement, ast.AnnAssign):
            name = ast.unparse(statement.target)
            annotation = ast.unparse(statement.annotation).strip("'")
            about = ast.literal_eval(following.value) if isinstance(following, ast.Expr) else described.get(name, "")
        elif isinstance(statement, ast.FunctionDef) and _is_property(statement) and statement.returns:
            name = statement.name
            annotation = ast.unparse(statement.returns).strip("'")
            about = ast.get_docstring(statement) or ""
        else:
            continue
        if about and not name.startswith("_") and not _is_internal(about):
            yield f"- `{name}: {annotation}` {_one_line(about)}"


def _is_property(function: ast.FunctionDef) -> bool:
    return any(ast.unparse(decorator).endswith("property") for decorator in function.decorator_list)


if __name__ == "__main__":
    PAGE.write_text(reference(), "utf-8", newline="\n")
