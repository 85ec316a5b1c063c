"""Numbers in a planner's words."""

from dashboard.wording.quantities import percent, rounded


def test_rounding_hides_nothing():
    assert [percent(share) for share in (0, 0.0001, 0.9999, 1)] == ["0.0%", "<0.1%", ">99.9%", "100.0%"]
    assert [rounded(people, "people") for people in (0.2, 76.4, 3249)] == ["<1", "76", "3,200"]
