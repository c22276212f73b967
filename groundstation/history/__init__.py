"""Each aircraft's flights, runs, uploads and reviews, and how its controls have changed."""
