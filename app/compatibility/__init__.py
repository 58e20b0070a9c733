"""Keeps the modules and public names of earlier releases working. `app` installs it on import.

moved     the table of what has moved, and where to
finder    makes Python's `import` follow that table
retired   the functions that are kept only for programs written against an earlier release
"""
