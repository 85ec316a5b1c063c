"""Every command's arguments and flags, as they are declared."""

from enum import EnumType
from typing import Literal, get_args, get_origin

from tests.contract import internals


def command_declarations(command=None, words=()):
    command = command or internals.root_command()
    found = {" ".join(words) or "perds": _declaration(command)}
    for name, under in getattr(command, "commands", {}).items():
        found |= command_declarations(under, (*words, name))
    return found


def runnable_commands(declarations):
    """Less the groups, such as `import`."""
    groups = {"perds", *(name.split()[0] for name in declarations if " " in name)}
    return declarations.keys() - groups


def _declaration(command):
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    named = {f"argument {number}": each for number, each in enumerate(arguments, 1)}
    for option in (each for each in command.params if each.param_type_name == "option"):
        named |= dict.fromkeys([*option.opts, *option.secondary_opts], option)
    required = [name for name, each in named.items() if each.required]
    return {"$required": required} | {name: _parameter(each) for name, each in named.items()}


def _parameter(parameter):
    is_switch = getattr(parameter, "is_flag", False)
    found = {"takes": "nothing" if is_switch else "a value"}
    if parameter.multiple or parameter.nargs == -1:
        found["repeats"] = True
    if parameter.default is not None and not is_switch:
        found["default"] = parameter.default
    if choices := _choices(parameter.type_descriptor.annotation):
        found["choices"] = {"$includes": choices}
    return found


def _choices(annotation):
    if isinstance(annotation, EnumType):
        return [member.value for member in annotation]
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for inner in get_args(annotation) for choice in _choices(inner)]
