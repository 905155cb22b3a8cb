"""The handbook, which F1 opens."""
