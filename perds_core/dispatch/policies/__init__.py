"""Dispatch policies. To add one, write its file here, and add it to `POLICIES`."""

from perds_core.dispatch.policies.batch import BestBatch
from perds_core.dispatch.policies.coverage_aware import CoverageAware
from perds_core.dispatch.policies.fuzzy import FuzzyWeighted
from perds_core.dispatch.policies.nearest import NearestByRoad
from perds_core.dispatch.policies.policy import DispatchPolicy
from perds_core.dispatch.policies.straight_line import NearestInAStraightLine
from perds_core.domain.registry import Registry

POLICIES: Registry[DispatchPolicy] = Registry(
    DispatchPolicy,
    "dispatch policy",
    [
        NearestByRoad(),
        NearestInAStraightLine(),
        BestBatch(),
        CoverageAware(),
        FuzzyWeighted(),
    ],
)
