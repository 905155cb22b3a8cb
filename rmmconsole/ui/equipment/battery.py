"""Shows the estimated time left while the equipment is on battery."""

from rmmconsole.interfaces.source import Snapshot, Source
from rmmconsole.station.model import Device
from rmmconsole.ui.theme import Tone
from rmmconsole.ui.widgets.labels import ElidedLabel


class BatteryLine(ElidedLabel):
    def __init__(self, device: Device, source: Source) -> None:
        super().__init__(pixels=15, bold=True)
        self._name = device.name
        self._source = source
        self.hide()

    def refresh(self, snapshot: Snapshot) -> None:
        readings = snapshot.devices[self._name].readings
        on_battery = bool(readings.flag("on_battery"))
        self.setVisible(on_battery)
        if on_battery:
            from rmmconsole.maintenance.battery.messages import time_left_text

            tone = Tone.ALARM if readings.flag("battery_low") else Tone.WARNING
            self.show_text(time_left_text(self._source, snapshot, self._name), tone)
