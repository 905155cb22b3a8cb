"""Commands that poll, control or simulate equipment with no window."""
