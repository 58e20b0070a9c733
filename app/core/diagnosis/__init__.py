"""How far the judgements of a matrix contradict each other, and how to mend that.

`indices` has Saaty's consistency ratio, and `triads` looks at three items at a time. `repair` finds
the edits that make a matrix acceptable, with the exhaustive search of `repair_search`.
"""
