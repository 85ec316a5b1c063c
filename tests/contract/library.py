"""The package's exports and the members of `Study`, as they are declared."""

import inspect
import typing

import perds_core
from perds_core import Study
from tests.contract.members import arguments_of


def export_declaration(name):
    export = getattr(perds_core, name)
    if export is Study:
        return "opened, not constructed"
    if typing.is_typeddict(export):
        return {"$includes": list(export.__annotations__)}
    if not (inspect.isclass(export) and issubclass(export, Exception)):
        return {"$arguments": arguments_of(export)}
    bases = [base.__name__ for base in export.__mro__[1:] if base is Exception or base.__name__ in perds_core.__all__]
    return {"$arguments": arguments_of(export), "is a": {"$includes": bases}}


def member_declaration(name):
    member = getattr(Study, name)
    if not inspect.isroutine(member):
        return "property"
    return {"$arguments": arguments_of(member)} | ({"called on": "the class"} if inspect.ismethod(member) else {})
