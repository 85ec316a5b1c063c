"""The part of a street between two that cross it."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from perds_core.domain.errors import ScenarioError
from perds_core.network.addresses.book import SURE, AddressBook
from perds_core.network.geometry import great_circle_m
from perds_core.network.linking import link_matrix
from perds_core.network.roads import RoadNetwork
from perds_core.support.arrays import Bools, Floats, Ints
from perds_core.support.text import listing, suggest

_OTHER_CARRIAGEWAY_M = 45
_ONE_CROSSING_M = 120
# Another road may be taken, at this many times its length, where a street is broken by a square or a roundabout.
_OFF_THE_STREET = 20


def street_called(book: AddressBook, name: str) -> int:
    """Return the number of the one street that a name means.

    Args:
        book: The streets.
        name: In any spelling.

    Raises:
        ScenarioError: If it means none, or several.
    """
    streets = _sure_streets(book, name)
    if len(streets) > 1:
        raise ScenarioError(f"'{name}' could be {listing(book.streets.labels[each] for each in streets)}. Say which.")
    return streets[0]


def _sure_streets(book: AddressBook, name: str) -> list[int]:
    streets = [street for street, quality in book.streets.matching(name) if quality >= SURE]
    if not streets:
        raise ScenarioError(f"No road is called '{name}'.{suggest(name, book.streets.labels)}")
    return streets


def segments_of(network: RoadNetwork, book: AddressBook, street: int) -> Bools:
    """Return a mask of a street's segments.

    Args:
        network: The road network.
        book: Its streets.
        street: The street's number.
    """
    assert book.street_map is not None
    rows = book.street_map.segments
    return np.isin(np.arange(len(network)), rows.loc[rows["street"] == street, "segment"])


def segments_between(network: RoadNetwork, book: AddressBook, name: str, start: str, stop: str) -> Bools:
    """Return a mask of a street's segments between two crossings, on both sides if it is divided.

    Args:
        network: The road network.
        book: Its streets.
        name: The street.
        start: The street that crosses it at one end.
        stop: The one at the other.

    Raises:
        ScenarioError: If a street is not known, or does not meet it.
    """
    street = street_called(book, name)
    on_street = segments_of(network, book, street)
    starts, stops = (_meeting(book, street, end) for end in (start, stop))
    if np.array_equal(starts, stops):
        raise ScenarioError(
            f"Both ends of that part of {book.streets.labels[street]} are at {start}. Give two streets."
        )
    metres = network.length_m * np.where(on_street, 1, _OFF_THE_STREET)
    graph = link_matrix(network.ends[network.on_land], metres[network.on_land], network.node_count)
    nearest_start = starts[_metres_from(graph, stops)[starts].argmin()]
    nearest_stop = stops[_metres_from(graph, np.array([nearest_start]))[stops].argmin()]
    from_start, from_stop = (
        _metres_from(
            graph, nodes[great_circle_m(network.node_lonlat[nodes], network.node_lonlat[one]) <= _ONE_CROSSING_M]
        )
        for nodes, one in ((starts, nearest_start), (stops, nearest_stop))
    )
    span_m = from_start[nearest_stop]
    ends = network.ends
    by_way_of = (from_start[ends] + from_stop[ends[:, ::-1]]).min(axis=1) + network.length_m
    # Of a road beyond either end, both of its own ends are nearer to neither or to the same crossing.
    is_inside = np.sign(np.diff(from_start[ends])[:, 0]) * np.sign(np.diff(from_stop[ends])[:, 0]) < 0
    chosen = on_street & np.isfinite(by_way_of) & is_inside & (by_way_of <= 1.1 * span_m + _OTHER_CARRIAGEWAY_M)
    if not chosen.any():
        raise ScenarioError(f"No part of {book.streets.labels[street]} runs from {start} to {stop}.")
    return np.asarray(chosen)


def _meeting(book: AddressBook, street: int, other: str) -> Ints:
    assert book.street_map is not None
    meetings = book.street_map.meetings
    own = meetings[meetings["street"] == street]
    met = own[own["other"].isin(_sure_streets(book, other))]
    labels = book.streets.labels
    if met["other"].nunique() != 1:
        choices = sorted({labels[each] for each in (met if len(met) else own)["other"]})
        raise ScenarioError(f"{labels[street]} does not meet one street called '{other}'. It meets {listing(choices)}.")
    return met["node"].to_numpy(np.int64)


def _metres_from(graph: csr_array, nodes: Ints) -> Floats:
    return np.asarray(dijkstra(graph, directed=False, indices=nodes, min_only=True))
