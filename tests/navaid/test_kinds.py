"""Each kind of equipment is described once, and other code asks that description."""

import re

import pytest

from drivers.equipment_journal import MONITORED_CAUSES
from drivers.profile import Kind
from rmmconsole.maintenance.guided.results import ProcedureName
from rmmconsole.navaid.kinds import KINDS, cited_in, describe
from tests.helpers.common import ROOT, shipped

NAVAIDS = [kind.name.value for kind in KINDS if kind.is_navaid]
NAMES_A_KIND = re.compile(
    r"""\bKind\.(DVOR|CVOR|DME|AUXILIARY)\b
    | \bkinds\.(dvor|cvor|vor|dme|auxiliary)\b
    | \bkinds\ import\ (\([^)]*|.*)\b(DVOR|CVOR|DME|AUXILIARY)\b
    | (?<!example_site\()(?<!example_site,\ )["'](dvor|cvor|dme|auxiliary)["'](?!,\ "radar")""",
    re.VERBOSE,
)


def test_at_most_three_other_files_name_a_kind():
    # Site protection has its own list of facilities and example sites, with ILS, NDB and radar.
    naming = [
        file.name
        for package in ("drivers", "rmmconsole")
        for file in (ROOT / package).rglob("*.py")
        if not {"kinds", "simulator", "siting"} & set(file.relative_to(ROOT).parts)
        and NAMES_A_KIND.search(file.read_text("utf-8"))
    ]
    assert "profile.py" in naming and len(naming) <= 3, naming


def test_every_kind_of_profile_has_its_own_description():
    assert [describe(name).name for name in Kind] == list(Kind)
    assert [describe(name).is_navaid for name in Kind] == [name.radiates for name in Kind]


def test_a_kind_from_a_later_release_counts_as_a_navaid():
    assert describe("ndb").is_navaid and not describe(None).is_navaid


@pytest.mark.parametrize("name", NAVAIDS)
def test_a_navaid_is_described_in_full(name):
    kind, profile = describe(name), shipped(f"reference-{name}")
    causes = {cause.word for cause in MONITORED_CAUSES}
    assert all(vars(kind.clauses).values())
    assert kind.guided_tests and set(kind.guided_tests) <= set(ProcedureName)
    assert kind.alarm_limits and set(kind.primary_causes or ()) <= causes
    for limit in kind.alarm_limits:
        assert kind.measures(limit.parameter) and limit.parameter in causes
        assert f"test-{limit.parameter}" in profile.commands
        assert cited_in(limit.clause).alarm_limits == kind.alarm_limits
