"""How far the judgements of a matrix contradict each other, and how to mend that.

`indices` has the published indices, `triads` looks at three items at a time, and `repair` finds
the edits that make a matrix acceptable.
"""
