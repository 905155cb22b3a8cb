"""The Signal check tab."""
