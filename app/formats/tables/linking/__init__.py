"""Works out how the tables of one file relate to each other.

`item_sets` groups the tables that compare the same items. `copies` and `derived` leave out the
tables that only repeat another. `naming` finds the criterion that each table is about, with the
help of `legends`. `panel` pools tables as judges, `tree` arranges them as a hierarchy, and
`tree_body` writes that hierarchy as a request body. `measured` puts a table of prices, ranges and
the like under the tree's lowest criteria.

A label's *key* is the form in which labels are compared (`Table.keys`). A table is *anonymous* if
its items have no labels or are only numbered 1, 2, 3 or 0, 1, 2.
"""
