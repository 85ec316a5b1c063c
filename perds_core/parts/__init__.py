"""The parts that a `Study` holds. Each joins one topic to the study file, and leaves the analysis to that topic."""

import lazy_loader

# `__init__.pyi` declares the exports. Each is loaded on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
