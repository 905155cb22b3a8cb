"""SNMP v2c and v3, read-only. Only `session` imports pysnmp, and only when a link is used."""
