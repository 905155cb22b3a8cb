"""Network access to a station: the control channel, the status feed and MQTT."""
