"""Modbus TCP, RTU and ASCII: profiles, framing, the transaction loop and the device driver."""
