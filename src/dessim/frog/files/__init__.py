"""The frog model's own readers and writers."""
