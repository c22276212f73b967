"""The step that scores a flight with the new gains."""
