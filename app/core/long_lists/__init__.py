"""The figures of a diagnosis, for a list with too many items for an n×n matrix.

`network` holds the list as a graph, and `sketch` estimates the scores' covariance from a fixed
budget of sparse solves. Each other module gives one figure of the reply.
"""
