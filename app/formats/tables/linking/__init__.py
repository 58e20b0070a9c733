"""Works out how the tables of one file relate to each other.

`copies` and `derived` leave out the tables that only repeat another. `naming` finds the criterion
that each table is about. `panel` pools tables as judges, and `tree` arranges them as a hierarchy.
"""
