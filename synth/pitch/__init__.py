"""The pitch loop: its model, and what a flight says of it."""
