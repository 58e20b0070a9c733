"""Finds and reads lists, with one comparison a line, and surveys, with one judge a row.

For a list, `long_columns` finds the header, `roles` settles what each column holds, `lines` and
`values` read the cells, and `long_table` makes the tables. For a survey, `survey_header` finds the
pairs, `survey_answers` reads the cells, and `survey` makes the tables. `records` refuses what is
neither.
"""
