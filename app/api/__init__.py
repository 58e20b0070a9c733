"""HTTP and nothing else. Each part may import only those that are listed before it.

serving        connections, and sharing the memory and the processors among requests
handling       the steps from a request's body to its reply
specification  the OpenAPI document, its examples and the page at /docs
routes         binds the paths to all of these
"""
