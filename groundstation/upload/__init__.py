"""Putting a run's gains on a vehicle, and taking them off again."""
