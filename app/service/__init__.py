"""Use cases, the factor cache and the store of registered weights."""
