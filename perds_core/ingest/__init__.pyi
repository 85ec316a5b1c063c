"""What the dashboard may import from this package."""

from .fields import FIELDS as FIELDS
from .fields import guess_columns as guess_columns
from .fields import vocabulary as vocabulary
from .options import ImportOptions as ImportOptions
from .options import Kind as Kind
from .pairs import read_pairs as read_pairs
from .reading import Reading as Reading
from .roads.download import parse_bbox as parse_bbox
from .tables.formats import open_table as open_table
from .tables.table import Table as Table
