"""What is derived from a study is kept under the content that it rests on."""

from perds_core import Study
from perds_core.support.cache import BoundedCache
from tests.towns import station, typed


def test_writing_the_same_content_again_keeps_what_was_derived(town):
    city = town.city()
    town.set_fleet(stations=town.stations())
    town.change_settings(target_seconds=town.settings().target_seconds)
    assert town.city() is city


def test_only_what_rests_on_a_changed_part_is_made_again(town):
    before = town.city()
    revision = town.revision()
    Study.open(town.path).add_to_fleet(stations=[station("B", 2000, 0)])
    assert [each.id for each in town.city().stations] == ["A", "B"]
    assert town.city().network is before.network
    assert town.revision() != revision

    town.set_fleet(stations=before.stations)
    assert town.revision() == revision


def test_a_cache_forgets_its_oldest_result():
    cache = BoundedCache(2)
    computed = []
    for key in "abacab":
        cache.get(key, lambda key=key: computed.append(key))
    assert computed == list("abcab")


def test_calls_that_were_read_late_do_not_outlive_an_undo(town, tmp_path):
    def add_calls(day, count):
        rows = [f"2024-03-{day:02} 10:{minute:02},{typed(10 * minute, 0)}" for minute in range(count)]
        (tmp_path / "calls.csv").write_text("\n".join(["time,latitude,longitude", *rows]))
        town.import_table("incidents", tmp_path / "calls.csv")

    add_calls(14, 20)
    held = town.city()
    add_calls(15, 3)
    held.demands.get("incidents")
    town.undo_import()
    assert town.coverage(weighted_by="incidents").total_weight == 20
