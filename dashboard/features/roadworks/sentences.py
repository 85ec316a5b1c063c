"""Works that clash."""

import pandas as pd

from dashboard.wording.quantities import amount, target
from perds_core import Coverage
from perds_core.domain import local


def clash_lines(clashes: pd.DataFrame, base: Coverage) -> list[str]:
    """Return a sentence for each set of works that is far worse together than apart.

    Args:
        clashes: The result of `Study.clashes`.
        base: The coverage with no works.
    """

    def cut_off(weight: float) -> str:
        return f", with {amount(weight, base.demand)} cut off" if weight > 1e-9 else ""

    return [
        f"{' + '.join(row['works'])}, from {local().moment(row['start'])}: together, {row['delay_seconds']:+.1f} s "
        f"of delay and {amount(row['lost_cover'], base.demand, more=True)} beyond "
        f"{target(base.within_seconds)} of travel{cut_off(row['cut_off'])}; apart, "
        f"{row['delay_seconds_alone']:+.1f} s in all{cut_off(row['cut_off_alone'])}."
        for row in clashes.to_dict("records")
    ]
