"""Describes the routes: the OpenAPI document, its examples, and the page at /docs."""
