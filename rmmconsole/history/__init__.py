"""The log: one SQLite file for each station. docs/history.md describes it."""

import logging

# Faults are shown as alarms. Without this, Python would also print them where no handler is set.
logging.getLogger(__name__).addHandler(logging.NullHandler())
