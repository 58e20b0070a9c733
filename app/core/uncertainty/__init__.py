"""How far the scores of one set of judgements could be from the truth.

`noise` measures the scatter of the judgements, and `chances` turns it into each item's chance of
being best. `influence` finds what each pair does to the fit. `correlated` fits judgements whose
errors have a stated covariance. `scale` recognises judgements on Saaty's scale of 1 to 9, and
allows for that scale ending at 9.
"""
