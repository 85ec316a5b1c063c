"""The compiled searches. Only `routing` calls them, and it imports each on first use, since Numba loads slowly."""
