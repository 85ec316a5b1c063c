import pytest

from perds_core import Study


@pytest.fixture
def schematic(tmp_path):
    """Makes a study from two-way roads, each as (from, to, km), which take a minute for each km."""

    def make(*roads, name="net"):
        rows = [f"{a},{b},{km},{60 * km},1,OPEN" for one, other, km in roads for a, b in ((one, other), (other, one))]
        edges = tmp_path / f"{name}-edges.csv"
        edges.write_text("\n".join(["from,to,distanceKm,travelTimeSeconds,resourceAvailability,status", *rows]))
        study = Study.create(tmp_path / f"{name}.perds")
        study.import_roads(edges)
        return study

    return make


@pytest.fixture
def script(tmp_path):
    """Writes lines such as `90 REPORT_INCIDENT,I1,B,HIGH,AMBULANCE`, which start with their second."""

    def write(*lines):
        rows = []
        for line in lines:
            second, command = line.split(" ", 1)
            rows.append(
                f"2025-01-01T{int(second) // 3600:02}:{int(second) // 60 % 60:02}:{int(second) % 60:02}Z,{command}"
            )
        path = tmp_path / "script.csv"
        path.write_text("\n".join(["time,command,arg1,arg2,arg3,arg4,arg5,arg6", *rows]), "utf-8")
        return path

    return write
