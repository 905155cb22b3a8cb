"""The read-only HTTP status feed."""
