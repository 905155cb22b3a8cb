"""The time that a battery has left."""
