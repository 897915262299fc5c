"""What the pages and the command share. Only `read_data` is public."""

from crct_app.reading.frames import read_data

__all__ = ["read_data"]
