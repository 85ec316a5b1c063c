"""PERDS as a library.

The names in `__all__` are its public interface, and are kept working from release to release. Its packages are
internal: their own exports are for the dashboard.
"""

import lazy_loader

# `__init__.pyi` declares the exports. Each is loaded on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
