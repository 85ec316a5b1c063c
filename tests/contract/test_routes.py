"""A client written against a released API keeps working."""

import re

import pytest

from tests.contract.comparing import lost
from tests.contract.releases import RELEASES, cases
from tests.contract.route_uses import USES, route_shape
from tests.contract.routes import route_declarations

each_release = pytest.mark.parametrize("release", RELEASES)


@each_release
def test_the_routes_and_what_they_take(release, server):
    assert lost(release.read("routes"), route_declarations(server)) == []


@each_release
def test_every_route_has_a_use_that_succeeds(release):
    succeeding = [name for name, answer in release.read("answers").items() if answer["status"] < 300]
    asked = [f"{name.split()[0]} {USES[name][0].partition('?')[0]}" for name in succeeding]
    for route in release.read("routes"):
        assert any(re.fullmatch(re.sub(r"\{\w+\}", "[^/]+", route), each) for each in asked), route


@pytest.mark.parametrize(("release", "use"), cases("answers"))
def test_a_use_gives_the_released_status_and_keys(release, use, server):
    assert lost(release.read("answers")[use], route_shape(use, server, release)) == []
