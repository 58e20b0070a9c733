"""Turns a request into a reply or a problem document.

`operations` lists the routes that take a body, and `pipeline` takes each through the same steps.
"""
