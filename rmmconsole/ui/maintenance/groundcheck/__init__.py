"""The Ground check tab."""
