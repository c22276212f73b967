"""The step from logs to checked gains."""
