"""Delimited text: CSV and its kin, and the tables that database shells print."""
