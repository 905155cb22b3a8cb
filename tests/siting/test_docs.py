import re

from rmmconsole.siting.labels import COLUMNS
from rmmconsole.siting.site import Facility, Fix, Route, Site
from rmmconsole.siting.site_file import COMMON_KEYS, FACILITY_KEYS
from rmmconsole.siting.survey.obstacle import ObstacleKind
from tests.helpers.common import ROOT


def test_every_key_column_and_kind_is_documented():
    text = (ROOT / "docs" / "siting.md").read_text("utf-8").partition("\n## Terrain\n")[0]
    words = [
        *Site.model_fields,
        *Fix.model_fields,
        *Route.model_fields,
        *COLUMNS,
        *ObstacleKind,
        *Facility,
    ]

    assert [word for word in words if not re.search(rf"\b{word}[`\], ]", text)] == []


def test_the_form_offers_every_key():
    offered = {*COMMON_KEYS, *(key for keys in FACILITY_KEYS.values() for key in keys)}

    assert Site.model_fields.keys() - offered == {"type", "points", "routes", "checklist"}
