"""The trout model's own readers and writers."""
