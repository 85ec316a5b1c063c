"""What the dashboard may import from this package."""

from .code_pages import ENCODINGS as ENCODINGS
from .encodings import as_utf8 as as_utf8
from .fields import FIELDS as FIELDS
from .options import ImportOptions as ImportOptions
from .options import Kind as Kind
from .pairs import read_pairs as read_pairs
from .reading import Reading as Reading
from .roads.download_area import parse_bbox as parse_bbox
from .tables.table import Table as Table
