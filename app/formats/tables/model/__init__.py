"""The values that describe a table once it has been found.

Every layout gives a `Table`. A matrix also has an `Outline`, which is its rows and columns on the
sheet, and a list has `Columns`, which says what each column holds.
"""
