"""The Guided tests tab."""
