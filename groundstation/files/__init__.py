"""Safe writing, text decoding and tables."""
