"""The names and fields under which a desk's events are stored are part of the study's format."""

from dataclasses import fields

from perds_core.dispatch import events

STORED = {
    "Report": "incident where type priority units weights on_scene_seconds",
    "Upgrade": "incident priority units",
    "Correct": "incident where type",
    "Cancel": "incident",
    "Resolve": "incident",
    "Attend": "incident",
    "Send": "incident unit",
    "Transport": "unit",
    "AddUnit": "unit type where available",
    "MoveUnit": "unit where",
    "SetStatus": "unit status",
    "Reposition": "unit where hotspot",
    "Preposition": "horizon_seconds",
    "Change": "kind fields key",
    "EndChange": "key",
    "UpdateEdge": "start end metres seconds availability open add",
    "AddJunction": "junction at",
    "RemoveJunction": "where",
    "SetMode": "automatic policy",
}


def test_no_stored_name_or_field_is_lost():
    current = {name: {field.name for field in fields(kind)} for name, kind in events.KINDS.items()}
    assert {name: set(stored.split()) - current.get(name, set()) for name, stored in STORED.items()} == {
        name: set() for name in STORED
    }
    assert current.keys() == STORED.keys(), "Add a new kind of event to STORED."
