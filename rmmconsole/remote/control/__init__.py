"""The control channel between a service and its windows and commands."""
