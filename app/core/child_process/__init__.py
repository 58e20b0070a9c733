"""The one way to run native code in a child process, where it cannot end or stall the server.

`server_side` starts the child and talks to it. `child_side` is what runs inside the child.
"""
