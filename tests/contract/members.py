"""The public members of a class, and their arguments."""

import dataclasses
import inspect
import re

from tests.contract.comparing import ANY
from tests.contract.releases import ROOT


def is_ours(kind):
    return kind.__module__.startswith("perds_core")


def field_names(kind):
    if dataclasses.is_dataclass(kind):
        return [field.name for field in dataclasses.fields(kind)]
    return list(getattr(kind, "model_fields", None) or getattr(kind, "_fields", ()))


def public_members(kind):
    """Its fields, properties and methods, less those that are internal."""
    fields = field_names(kind)
    marked = {}
    # The first definition decides, since an override rarely repeats the mark.
    for owner in filter(is_ours, reversed(kind.__mro__)):
        for name, member in vars(owner).items():
            if name not in fields and hasattr(member, "__get__"):
                marked.setdefault(name, _says_internal(owner) or _says_internal(member))
    names = [name for name in fields if not _is_machinery(kind, name)]
    names += [name for name, is_internal in marked.items() if not is_internal]
    return [name for name in names if not name.startswith("_")]


def _says_internal(thing):
    return "Internal" in (thing.__doc__ or "")


def _is_machinery(kind, name):
    """A field that is kept out of the repr, unless the manual lists it as a result."""
    if not dataclasses.is_dataclass(kind) or kind.__dataclass_fields__[name].repr:
        return False
    return f"`{name}`" not in re.sub(r"(?m)^\|.*?\|", "", (ROOT / "docs" / "python.md").read_text("utf-8"))


def arguments_of(function):
    """As they would be written in its definition, without types."""
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    bare = [each.replace(annotation=each.empty, default=each.empty) for each in parameters]
    defaults = {each.name: f"={_written(each.default)}" for each in parameters if each.default is not each.empty}
    # Printing a signature puts in the `/` and the `*`.
    texts = str(inspect.Signature(bare)).strip("()").split(", ")
    return [text + defaults.get(text, "") for text in texts if text]


def _written(default):
    if type(default) is float and default.is_integer():
        return repr(int(default))
    is_plain = default is None or isinstance(default, str | int | float | tuple)
    return repr(default) if is_plain else ANY
