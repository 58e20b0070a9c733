"""Finds the matrices on a sheet.

`diagonals` proposes candidates by their numbers, and `labels` by their labels. `margins` finds
where each one ends, and `scan` decides which of them are real. `hollow` finds a matrix with neither
labels nor a diagonal, and `repeated_sheets` saves searching sheets that are laid out alike.
`rectangle` reads samples and vectors, which are not square.

The terms line, stub, header, outline and telling pair are defined in `model.outline`, standing in
`model.standing`, and run in `diagonals`.
"""
