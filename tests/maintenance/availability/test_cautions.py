from rmmconsole.maintenance.availability.period import read_availability
from rmmconsole.maintenance.availability.report import cautions
from rmmconsole.navaid.alarms.lamp_state import LampState
from tests.helpers.log_builder import LogBuilder, at


def test_a_period_with_any_data_is_not_said_to_have_none(tmp_path):
    builder = LogBuilder(tmp_path)
    builder.lamp(0, LampState.NORMAL, 1)
    builder.watched(0, 1)
    for start, part in ((0, "99%"), (2, "100%")):
        found = read_availability(builder.station, at(start), at(1000), at(1000))
        assert cautions(found, builder.station)[0].startswith(f"{part} of the period has no data")
