"""What only a computer with CPython needs. A board does without this folder."""
