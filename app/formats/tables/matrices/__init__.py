"""Finds the matrices on a sheet.

`diagonals` and `labels` propose places, `margins` finds where each matrix ends, and `scan` decides
which of them are real. `rectangle` reads samples and vectors, which are not square.
"""
