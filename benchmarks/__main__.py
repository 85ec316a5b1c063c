"""`python -m benchmarks [NAME…]` prints one table, and exits with 1 if a target is missed."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import calls, dispatch, experiments, routing, siting
from perds_core import Study

SUITES = {
    "routing": routing.run,
    "calls": calls.run,
    "dispatch": dispatch.run,
    "siting": siting.run,
    "experiments": experiments.run,
}


def main() -> None:
    print("| Work | PERDS | Peer | Ratio | Target |\n|---|---|---|---|---|")
    all_met = True
    with TemporaryDirectory() as folder:
        demo = Study.create_demo(Path(folder) / "demo.perds")
        for name in sys.argv[1:] or SUITES:
            for row in SUITES[name](demo):
                target = f"≥ {row.at_least:g}" if row.at_least else f"≤ {row.at_most:g}" if row.at_most else ""
                ratio = f"{row.ratio:,.0f}" if row.ratio >= 20 else f"{row.ratio:.2g}"
                print(f"| {row.work} | {row.ours} | {row.peer} | {ratio} | {target}{'' if row.met else ' MISSED'} |")
                all_met &= row.met
    sys.exit(0 if all_met else 1)


if __name__ == "__main__":
    main()
