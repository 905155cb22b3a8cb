"""Commands that set a station up and check its set-up."""
