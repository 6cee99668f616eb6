"""Rows, cells and ids: delimited text, Parquet and workbooks, read and written."""
