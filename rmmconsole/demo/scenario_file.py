"""Reads a scenario for the simulated station."""

from pathlib import Path

from drivers.simulator.faults import Scenario
from rmmconsole.support.toml_reader import TomlDocument, validate


def load_scenario(path: Path) -> Scenario:
    document = TomlDocument.read(path)
    return validate(Scenario, document.data, [document])
