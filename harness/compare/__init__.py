"""Several algorithms on the same requests."""
