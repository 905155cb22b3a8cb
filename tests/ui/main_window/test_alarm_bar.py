from dataclasses import replace

from rmmconsole.interfaces.source import Mode, Snapshot
from rmmconsole.navaid.alarms.alarm_list import Alarm
from rmmconsole.navaid.alarms.conditions import AlarmCode
from rmmconsole.navaid.limits import Verdict
from rmmconsole.ui.main_window.alarm_bar import AlarmLine
from rmmconsole.ui.qt_application import application
from tests.helpers.log_builder import LogBuilder


def test_the_banner_gives_no_good_news_while_an_alarm_of_that_equipment_stands(qtbot, tmp_path):
    application()
    station = LogBuilder(tmp_path).station
    (name,) = station.devices
    qtbot.addWidget(line := AlarmLine(station))
    cause = Alarm(1, name, AlarmCode.MONITOR_ALARM, Verdict.ALARM, 0, "bearing", 2, active=False)
    off_air = Alarm(2, name, AlarmCode.OFF_AIR, Verdict.ALARM, 0, acknowledged=True)

    def shown(*alarms):
        line.refresh(Snapshot(0, Mode.LIVE, {}, alarms, (), {}))
        return line.message.text()

    text = shown(cause, off_air)
    assert "Still active: Off the air  ·  To acknowledge: Bearing alarm on Transmitter 2" in text
    assert "cleared" not in text
    assert "now cleared" in shown(cause, replace(off_air, active=False))
