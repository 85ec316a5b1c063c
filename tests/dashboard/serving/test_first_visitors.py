"""Several people open a map as the server starts."""

import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from dashboard.maps import live


def test_they_are_all_sent_to_one_whole_file_of_roads(town, monkeypatch):
    network = town.city().network
    make_folder = tempfile.mkdtemp
    monkeypatch.setattr(tempfile, "mkdtemp", lambda **named: time.sleep(0.1) or make_folder(**named))
    monkeypatch.setattr(live, "_served", lambda name, folder: folder)
    live._roads_folder.cache_clear()
    live._file_of.cache_clear()
    with ThreadPoolExecutor(4) as pool:
        [address] = set(pool.map(live._url_of, [live.pack_roads] * 4, [network] * 4))
    assert Path(address).read_bytes() == live.pack_roads(network)
