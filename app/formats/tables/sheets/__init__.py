"""The cells of a file, with their addresses. Nothing here knows what a table is.

A `Sheet` gives rows of text. A `Grid` holds the kind and the value of each cell in arrays.
"""
