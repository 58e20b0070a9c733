"""The body of /v1/batch, and the checks of many problems at once.

These checks only sort the problems. A sound one joins a block. Any other is read alone, by the
rules of the routes for one matrix, and those decide whether it is refused and in which words.
"""
