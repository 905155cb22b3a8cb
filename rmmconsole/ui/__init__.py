"""The windows. Only this package imports Qt, and neither this file nor `display` does."""
