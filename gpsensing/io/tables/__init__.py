"""Tables: delimited text and Excel workbooks."""

from gpsensing.io.tables.reading import read_table_points, read_table_survey

__all__ = ["read_table_points", "read_table_survey"]
