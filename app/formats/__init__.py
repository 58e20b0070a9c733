"""The only place where bytes become arrays, and arrays bytes."""
