"""The Checklists tab."""
