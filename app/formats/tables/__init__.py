"""Finds and reads the tables of a text file, a workbook, or a Parquet or Arrow file.

Start with `reader`. Each part may import only those that are listed before it.

    sheets       the cells of a file, before anything is known of their meaning
    language     what the words of a heading or a title say
    model        the values that describe a table once it has been found
    matrices     finds square tables
    bulk         reads large regular files quickly
    lists        finds and reads lists of comparisons, and surveys
    linking      relates tables to each other, as copies, as judges or as a tree
    unsupported  recognises the forms that are not read, so as to say what to send
    layouts      tries the layouts on one sheet, in order
    contents     decides which of a file's tables count
    reading      says how they were read, and which options would repeat that
    reader       gives each route what it needs
"""
