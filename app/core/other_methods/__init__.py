"""Ways to priorities other than the projection. The option `method` chooses among them."""
