from hypothesis import given
from hypothesis import strategies as st

from rmmconsole.navaid.limits import Limits, Verdict, normal_range

tenths = st.integers(-30, 30).map(lambda count: count / 10)


@given(st.tuples(*[st.none() | tenths] * 5), tenths.map(abs), st.booleans(), tenths)
def test_a_value_in_the_normal_range_is_judged_normal(numbers, hysteresis, circular, value):
    limits = Limits(*numbers, hysteresis, circular)
    low, high = normal_range(limits)
    for each in (low, value, high):
        if low <= each <= high:
            assert {limits.judge(each, previous) for previous in Verdict} == {Verdict.NORMAL}


def test_the_normal_range_lies_within_the_inner_limits_by_the_hysteresis():
    assert normal_range(Limits(0, 10, 20, 30, hysteresis=1)) == (11, 19)
