"""The mathematics, in NumPy and SciPy alone. docs/method.md defines the symbols."""
