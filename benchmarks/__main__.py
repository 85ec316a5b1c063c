"""`python -m benchmarks [SUITE…]` prints one table, and exits with 1 if a target is missed."""

import sys
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

SUITES = ("roads", "forces", "growth", "browser", "serving", "call_import", "siting", "planning")


def main() -> None:
    # Each side's process loads this file again, and a peer's must not load PERDS.
    from benchmarks.cities import Cities, reference_data

    if unknown := set(sys.argv[1:]) - set(SUITES):
        sys.exit(f"There is no suite {unknown.pop()}. The suites are {', '.join(SUITES)}.")
    if {"roads", "call_import", "siting"} & set(sys.argv[1:] or SUITES):
        reference_data()
    print("| Work | PERDS | Peer | Ratio | Target |\n|---|---|---|---|---|")
    all_met = True
    with TemporaryDirectory() as folder:
        cities = Cities(Path(folder))
        for name in sys.argv[1:] or SUITES:
            for row in import_module(f"benchmarks.{name}").run(cities):
                print(row, flush=True)
                all_met &= row.met
    sys.exit(0 if all_met else 1)


if __name__ == "__main__":
    main()
