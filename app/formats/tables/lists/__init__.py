"""Finds and reads lists, with one comparison a line, and surveys, with one judge a row."""
