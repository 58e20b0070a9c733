"""Requests and replies. Each rule of validation stands here once, for every format."""
