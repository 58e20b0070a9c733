"""What headings, titles and labels say. Every list of known words belongs here.

These functions take text and know nothing of cells.
"""
