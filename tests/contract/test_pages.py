"""A bookmark of a released page keeps working."""

from urllib.parse import parse_qs

import pytest

from perds_core import Study
from tests.contract.releases import RELEASES
from tests.contract.serving import page_addresses


@pytest.mark.parametrize("release", RELEASES)
def test_every_address_is_served_and_the_study_can_be_named(release, server):
    name = server.add_copy(release)
    Study.open(server.folder / name).change_settings(name="Only in this copy")
    messages = server.open_page("data", f"study={name}")
    assert set(release.read("pages")) - set(page_addresses(messages)) == set()
    assert not any(message.HasField("page_not_found") for message in messages)
    # A page that did not take the name would put its own study's in the address.
    rewritten = [each.page_info_changed.query_string for each in messages if each.HasField("page_info_changed")]
    assert all(parse_qs(query).get("study") == [name] for query in rewritten)
    assert any(b"Only in this copy" in message.SerializeToString() for message in messages)
