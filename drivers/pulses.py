"""What the drivers and the alarm rules agree on about pulsed outputs."""

MAX_PULSE_S = 5
