"""The Availability tab."""
