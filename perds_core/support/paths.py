"""The type of a path, as callers give it."""

import os

FilePath = str | os.PathLike[str]
