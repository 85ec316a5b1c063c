"""The classes of road, and the speed that each is driven at where it has no readable limit."""

UNKNOWN_CLASS = "road"
EMERGENCY_PATH = "emergency_path"
MOTORWAYS = ("motorway", "motorway_link")


CLASS_SPEEDS_KMH: dict[str, float] = {
    "motorway": 90,
    "motorway_link": 50,
    "trunk": 75,
    "trunk_link": 40,
    "primary": 55,
    "primary_link": 35,
    "secondary": 50,
    "secondary_link": 30,
    "tertiary": 40,
    "tertiary_link": 25,
    "unclassified": 30,
    "residential": 30,
    "living_street": 15,
    "service": 15,
    "busway": 40,
    "track": 15,
    EMERGENCY_PATH: 10,
    UNKNOWN_CLASS: 30,
}
