import pytest

from rmmconsole.navaid.check_grades import Grade, Grounds, overall


@pytest.mark.parametrize(
    ("grounds", "grade"),
    [
        (Grounds(), Grade.UNKNOWN),
        (Grounds(met=("depth",)), Grade.PASS),
        (Grounds(met=("depth",)) + Grounds(missing=("ident",)), Grade.UNKNOWN),
        (Grounds(broken=("depth",)) + Grounds(missing=("ident",)), Grade.FAIL),
        (Grounds(met=("ident",), broken=("depth",)), Grade.FAIL),
    ],
)
def test_a_pass_needs_all_of_its_evidence(grounds, grade):
    assert grounds.grade is grade


def test_no_parts_is_no_pass():
    assert overall([]) is Grade.UNKNOWN
