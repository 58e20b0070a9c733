"""Many small problems at once: those of one size are solved together, as a stack of matrices.

Nothing here refuses a problem. One that is disconnected, or whose numbers need more care, is marked
as not trusted, and the service then solves it alone.
"""
