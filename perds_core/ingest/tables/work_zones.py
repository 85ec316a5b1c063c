"""Laying out a WZDx feed (the US Work Zone Data Exchange, versions 2 to 4) as a list of works."""

from typing import Any

WORK_ZONE_IMPACT = "vehicle_impact"
"""The header that marks a table as such a feed."""


def is_work_zone_feed(document: dict[str, Any]) -> bool:
    """Return whether some JSON is a WZDx feed.

    Args:
        document: The JSON.
    """
    features = document.get("features")
    if not isinstance(features, list):
        return False
    has_details = any("core_details" in _properties(feature) for feature in features[:1])
    return has_details or bool({"feed_info", "road_event_feed_info"} & document.keys())


def _properties(feature: Any) -> dict[str, Any]:
    properties = feature.get("properties") if isinstance(feature, dict) else None
    return properties if isinstance(properties, dict) else {}


def work_zone_records(document: dict[str, Any]) -> list[dict[str, Any]]:
    """Return a record for each road event, with its roads, dates, direction and effect.

    Args:
        document: The feed.
    """
    records = []
    for feature in document["features"]:
        event = _properties(feature)
        if isinstance(details := event.get("core_details"), dict):  # earlier versions have them all at one level
            event = event | details
        shape = feature.get("geometry") if event else None
        if isinstance(shape, dict) and shape.get("type") == "MultiPoint":  # the event's two ends
            shape = shape | {"type": "LineString"}
        record = {
            "name": event.get("name") or event.get("road_event_id") or (feature.get("id") if event else None),
            "road_names": event.get("road_names") or event.get("road_name"),
            "event_type": event.get("event_type"),
            WORK_ZONE_IMPACT: event.get(WORK_ZONE_IMPACT) or "unknown",
            "status": event.get("event_status"),
            **{key: event.get(key) for key in ("direction", "start_date", "end_date")},
            "geometry": shape,
        }
        records.append(record)
    return records
