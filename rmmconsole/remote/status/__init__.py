"""The status that the feed and MQTT carry."""
