"""Turns a request into a reply or a problem document.

`pipeline` takes each route of `app.operations` through the same steps.
"""
