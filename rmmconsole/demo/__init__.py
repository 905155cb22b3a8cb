"""The simulated station of the demo, and its generated history."""
