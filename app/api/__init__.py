"""HTTP and nothing else: routes, limits, problem documents and what is observed."""
