"""What a record of a release has that the present code lacks.

Mappings may gain keys. Lists and plain values must be equal. A key that starts with `$` has a rule of its own.
"""

import math

ANY = "$any"
"""Stands for a value that is not pinned."""


def lost(released, current, where=""):
    """A line for each break."""
    if released == ANY:
        return []
    if isinstance(released, dict) and isinstance(current, dict):
        return [line for key in released for line in _lost_under(key, released, current, f"{where}/{key}")]
    if isinstance(released, list) and isinstance(current, list) and len(released) == len(current):
        pairs = enumerate(zip(released, current, strict=True))
        return [line for number, (old, new) in pairs for line in lost(old, new, f"{where}/{number}")]
    return [] if _same(released, current) else [f"{where} was {released!r}, and is {current!r}"]


def _same(old, new):
    if type(old) in (int, float) and type(new) in (int, float):
        return math.isclose(old, new, rel_tol=1e-9, abs_tol=2e-6)  # records keep six decimals
    is_same_kind = isinstance(new, str) if type(old) is str else type(old) is type(new)  # a note is a string
    return is_same_kind and old == new


def _lost_under(key, released, current, where):
    if key not in current:
        return [f"{where} is gone"]
    if key in _RULES:
        return [f"{where}: {fault}" for fault in _RULES[key](released[key], current[key])]
    return lost(released[key], current[key], where)


def _lost_members(old, new):
    return [f"{name!r} is gone" for name in old if name not in new]


def _lost_columns(old, new):
    kept = [name for name in new if name in old]
    return _lost_members(old, new) or ([] if kept == old else [f"the order was {old}, and is {kept}"])


def _newly_required(old, new):
    return [f"{name!r} is now required" for name in new if name not in old]


def _parsed(arguments):
    """The names that go by position, those that go by keyword, and each one's default."""
    positional = []
    by_keyword = []
    defaults = {}
    past_the_star = False
    for text in arguments:
        name, _, default = text.partition("=")
        if name == "/":
            by_keyword.clear()
        elif name.startswith("*"):
            past_the_star = True
        else:
            positional += [] if past_the_star else [name]
            by_keyword.append(name)
            defaults[name] = default
    return positional, by_keyword, defaults


def _lost_arguments(old, new):
    """`**options` may be spelt out instead, so it is left to the uses, which pass each of its keys."""
    old_positional, old_keywords, old_defaults = _parsed(old)
    positional, keywords, defaults = _parsed(new)
    faults = _lost_members(old_keywords, keywords)
    if positional[: len(old_positional)] != old_positional:
        faults.append(f"by position it took {old_positional}, and takes {positional}")
    if _takes_any_number(old) and not _takes_any_number(new):
        faults.append("it no longer takes any number of arguments")
    for name, default in defaults.items():
        was = old_defaults.get(name)
        if not default and was != "":
            faults.append(f"{name!r} is now required")
        elif was not in (None, "", ANY, default):
            faults.append(f"the default of {name!r} was {was}, and is {default}")
    return faults


def _takes_any_number(arguments):
    return any(text.startswith("*") and text[1:].isidentifier() for text in arguments)


_RULES = {
    "$arguments": _lost_arguments,
    "$columns": _lost_columns,
    "$includes": _lost_members,
    "$required": _newly_required,
}
