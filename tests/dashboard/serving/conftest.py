import pytest
from starlette.responses import PlainTextResponse
from starlette.testclient import TestClient

from dashboard import studies
from dashboard.access.address import PublicAddress
from dashboard.access.credentials import Credentials
from dashboard.access.gate import Gate
from dashboard.api.entrance import Entrance
from perds_core import Unit
from tests.towns import station


@pytest.fixture
def crewed(town):
    """The river town, with an ambulance at each southern corner."""
    town.set_fleet(
        stations=[station("A", 0, 0), station("B", 2000, 0)],
        units=[Unit("1", "ambulance", "A"), Unit("2", "ambulance", "B")],
    )
    return town


@pytest.fixture
def connect(crewed, monkeypatch):
    """A client for the real gate and API, in this process."""
    monkeypatch.setenv(studies.START_VARIABLE, str(crewed.path))
    monkeypatch.setenv("PERDS_STUDIES", str(crewed.path.parent))
    monkeypatch.setattr(Gate, "is_standing", False)

    def make(credentials=None):
        credentials = credentials or Credentials()
        gate = Gate(PlainTextResponse("a page"), api=Entrance(""), credentials=credentials, address=PublicAddress())
        return TestClient(gate, "http://127.0.0.1:8501/api/v1")

    return make


@pytest.fixture
def api(connect):
    return connect()
