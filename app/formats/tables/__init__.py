"""Reads the tables of a text file or a workbook."""
