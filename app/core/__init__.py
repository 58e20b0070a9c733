"""The mathematics, in NumPy and SciPy alone. docs/method.md defines the symbols.

Start with `paper`. Each package may import only those that are listed before it.

    solvers        Cholesky factors, conjugate gradients and graph Laplacians
    paper          the paper's method: inner products, the projection and the bases
    other_methods  ways to priorities that are not the paper's
    uncertainty    standard errors, and each item's chance of being best
    diagnosis      indices of inconsistency, triads and repairs
    long_lists     the same figures for lists that are too long for a matrix
    groups         panels of judges, and trees of criteria
    batches        many problems of one size, solved as a stack

The modules beside these packages, and `child_process`, serve all of them.
"""
