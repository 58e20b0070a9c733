"""Solves linear systems. Nothing here knows what a judgement or a priority is.

`cholesky` factors dense matrices. `laplacian` solves the equations of a comparison graph, with the
conjugate gradients of `iteration` and the factors of `preconditioner`.
"""
