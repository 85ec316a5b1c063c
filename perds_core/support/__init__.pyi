"""What the dashboard may import from this package."""

from .arrays import Floats as Floats
from .arrays import Ints as Ints
from .text import count_of as count_of
from .text import in_words as in_words
from .text import listing as listing
from .text import suggest as suggest
