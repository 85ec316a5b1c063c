"""What was released keeps working, and what it stored opens whole.

Each folder of `released` describes one release, and is named after the study that it made in `tests/store/formats`.
Neither is ever made again. The tests ask that everything recorded is still there; additions pass.

To pin another release, add what is new in it to `make_study` and the three `*_uses` modules, and with its code run:

    python -m tests.contract.make_study format-2-everything
    python -m tests.contract.record format-2-everything

Only `internals` may import anything but the exports of `perds_core`.
"""
