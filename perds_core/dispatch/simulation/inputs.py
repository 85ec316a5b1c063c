"""What a simulation runs on."""

from dataclasses import dataclass

from perds_core.city.city import City
from perds_core.demand.call_grid import CallGrid
from perds_core.dispatch.rules import Rules
from perds_core.dispatch.simulation.call_sources import CallSource, prepare_calls
from perds_core.dispatch.simulation.options import Simulation
from perds_core.history.call_log import CallLog


@dataclass(frozen=True, eq=False)
class SimulationInputs:
    """The parts of a study that the simulator reads.

    Attributes:
        city: The roads, fleet, demand and settings.
        rules: The response plan, stage times and travel model.
        calls: The past calls, if there are any, on the same city.
    """

    city: City
    rules: Rules
    calls: CallGrid

    @classmethod
    def of(cls, city: City, rules: Rules | None = None, log: CallLog | None = None) -> "SimulationInputs":
        """Gather the inputs without a study.

        Args:
            city: The study in memory.
            rules: By default, the city's settings and travel model with no response plan.
            log: Past calls, if there are any.
        """
        return cls(city, rules or Rules(city.settings.dispatch, city.model), CallGrid(log, city))

    def call_source(self, spec: Simulation) -> CallSource:
        """Return the source of a simulation's calls.

        Args:
            spec: What to simulate.
        """
        return prepare_calls(self.city, self.calls.log, spec, self.rules.plan)
