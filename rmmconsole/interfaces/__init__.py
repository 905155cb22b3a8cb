"""What a window sees of a station: `Source` to read it, and `Control` to act on it."""
