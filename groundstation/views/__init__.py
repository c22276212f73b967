"""Results as words, charts and reports."""
