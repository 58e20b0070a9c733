"""Quick readers for a large file that holds one regular list or matrix and nothing else.

Each returns None when it meets anything unusual, and the careful reader then takes over. Tests
check that both give the same answers.
"""
