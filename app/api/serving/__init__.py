"""What a server needs whatever it computes: connections, workers, static files and metrics.

`admission` shares a worker's memory among requests. `lanes` and `job` share its processors.
"""
