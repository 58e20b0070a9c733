"""The method of Benítez, Koczkodaj and Kowalczyk: an orthogonal projection, and orthogonal bases.

inner_product  the interface that the projection and the bases use
weights        the paper's inner product tr(XWYᵀ)
covariance     a W made from samples
confidence     an inner product with a weight for each pair
completion     missing pairs under a full W
projection     the closest consistent matrix
bases          the bases of the consistent matrices, and of their complement
"""
