"""Starts the simulated station, and writes the station file that leads to it."""

import re
from pathlib import Path

from drivers.modbus.profile import ModbusProfile
from drivers.simulator.equipment import CHANNEL
from drivers.simulator.faults import StationDevice
from drivers.simulator.server import UNIT
from drivers.simulator.station import UPS, SimulatedStation
from rmmconsole.station.profile_file import load_profile, shipped_profiles
from rmmconsole.support.errors import InputError, problems_as_input_errors
from rmmconsole.support.i18n import tr
from rmmconsole.support.text_reader import read_text, write_text

DEFAULT_ALARM_DELAY_S = 3.0
_FIRST_LINE = "# Written by the simulator, which replaces this file each time that it starts.\n"


def start_simulator(
    folder: Path,
    *,
    serial: bool = False,
    alarm_delay_s: float = DEFAULT_ALARM_DELAY_S,
    ups: bool = False,
) -> tuple[SimulatedStation, Path]:
    path = folder / "station.toml"
    former = read_text(path) if path.is_file() else _FIRST_LINE
    if not former.startswith(_FIRST_LINE):
        raise InputError(
            tr(
                "{path} is not the simulator's own file, so it stays. Name another folder.",
                path=path,
            )
        )
    # The same ports again, so that a console that is still open finds it.
    ports = [int(port) for port in re.findall(r"tcp://127\.0\.0\.1:(\d+)", former)]
    shipped = shipped_profiles()
    profiles = {d: load_profile(shipped[f"reference-{d}"], ModbusProfile) for d in StationDevice}
    with problems_as_input_errors():
        simulator = SimulatedStation(
            profiles, serial=serial, alarm_delay_s=alarm_delay_s, ups=ups, preferred_ports=ports
        )
    text = f'{_FIRST_LINE}name = "SIM DVOR/DME"\ntimezone = "Asia/Shanghai"\nsimulated = true\n'
    for device, port in simulator.ports.items():
        protocol = "modbus-rtu" if serial else "modbus-tcp"
        rest = f'unit = {UNIT}\nprofile = "reference-{device}"\nchannel = "{CHANNEL}"'
        if device == UPS:
            protocol, rest = "text", 'label = "UPS"\nprofile = "megatec"'
        text += f'\n[links.{device}]\nprotocol = "{protocol}"\nport = "{port}"\n'
        text += f'\n[devices.{device}]\nlink = "{device}"\n{rest}\n'
    try:
        write_text(path, text)
    except InputError:
        simulator.close()
        raise
    return simulator, path
