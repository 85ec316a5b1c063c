"""The comparison behind every contract test passes additions, and catches each kind of loss."""

import pytest

from tests.contract.comparing import ANY, lost

ARGUMENTS = ["path", "model='a'", "*", "count=None", f"progress={ANY}"]


@pytest.mark.parametrize(
    ("released", "current", "is_a_break"),
    [
        ({"a": 1}, {"b": 2, "a": 1.0}, False),
        ({"a": ANY}, {"a": [1]}, False),
        ({"a": ANY}, {}, True),
        ({"a": [{"b": 1}]}, {"a": [{"b": 1.001}]}, True),
        ({"a": None}, {"a": 0}, True),
        ([1], [1, 2], True),
        ({"$columns": ["a", "b"]}, {"$columns": ["a", "new", "b"]}, False),
        ({"$columns": ["a", "b"]}, {"$columns": ["b", "a"]}, True),
        ({"$includes": ["a", "b"]}, {"$includes": ["c", "b", "a"]}, False),
        ({"$includes": ["a", "b"]}, {"$includes": ["a"]}, True),
        ({"$required": ["a"]}, {"$required": []}, False),
        ({"$required": ["a"]}, {"$required": ["a", "b"]}, True),
    ],
)
def test_values(released, current, is_a_break):
    assert bool(lost(released, current)) == is_a_break


@pytest.mark.parametrize(
    ("current", "is_a_break"),
    [
        ("path=None model='a' new=1 * progress=None count=None more=2", False),
        ("path model='a' count=None progress=None", False),
        ("path new=1 model='a' * count=None progress=None", True),
        ("path * model='a' count=None progress=None", True),
        ("path / model='a' * count=None progress=None", True),
        ("file model='a' * count=None progress=None", True),
        ("path model='b' * count=None progress=None", True),
        ("path model='a' * progress=None", True),
        ("path model='a' * count=None progress", True),
        ("path model='a' * count=None progress=None new", True),
    ],
)
def test_arguments(current, is_a_break):
    assert bool(lost({"$arguments": ARGUMENTS}, {"$arguments": current.split()})) == is_a_break
