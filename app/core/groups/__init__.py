"""Combines several sets of judgements: the judges of a panel, or the nodes of a tree."""
