"""What a server needs whatever it computes: connections, static files, metrics and fair shares.

`admission` shares the memory among requests. `lanes` and `job` share the processors.
"""
