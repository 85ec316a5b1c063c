"""`Study`: the front door that pages, commands and notebooks all use.

It is put together from one class per topic, so that each file keeps to one job.
"""

from perds_core.study.front_door import Study

__all__ = ["Study"]
