"""Reads JSON into a document."""
