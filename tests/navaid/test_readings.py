from rmmconsole.navaid.readings import NEVER_READ, Quality, Reading, Readings


def test_a_poll_renews_its_own_points_and_leaves_the_earlier_readings_as_they_were():
    convert = dict.fromkeys("abc", lambda raw: raw / 10)
    before = Readings(dict.fromkeys("abc", NEVER_READ))
    before = before.with_poll({"a": 10, "b": 20}, convert, 1000)
    after = before.with_poll({"b": None, "c": 0}, convert, 2000)
    assert dict(after) == {
        "a": Reading(1, 1000, Quality.GOOD),
        "b": Reading(None, 2000, Quality.INVALID),
        "c": Reading(0, 2000, Quality.GOOD),
    }
    assert after.stale(["a"])["a"] == Reading(None, 1000, Quality.STALE)
    assert after.number("a") == 1
    assert (before["b"], before["c"]) == (Reading(2, 1000, Quality.GOOD), NEVER_READ)


def test_a_change_of_value_time_or_quality_alone_is_a_change():
    same = Reading(1, 1000, Quality.GOOD)
    old = Readings(dict.fromkeys(("same", "value", "time", "quality"), same))
    changes = {
        "value": same._replace(value=2),
        "time": same._replace(utc_ms=1200),
        "quality": same._replace(quality=Quality.STALE),
        "added": same,
    }
    assert (old | changes).changes_from(old) == changes
