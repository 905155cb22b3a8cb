"""The clauses that a person must judge on the ground. The answers are kept in the site file."""

from dataclasses import dataclass

from rmmconsole.navaid.check_grades import Grade
from rmmconsole.siting.rules.facility_position import ANSWERS, DEPARTURES, position_checks
from rmmconsole.siting.site import SENSORS, Facility, Site
from rmmconsole.support.i18n import phrase, tr

_FAR_SIGHT = phrase("The site has the longest line of sight to be had, all round")
_MARKED = phrase("The critical area is clearly marked")
_CONE = phrase("The cone of silence is clear of the main routes, arrivals and departures")
_CLUTTER = phrase("The site is level, open and high, with little clutter or mirror reflection")
_AIRSPACE = phrase("The station covers the airspace, routes and fix points that it serves")
_OPEN = phrase("The site is open, and nothing around it screens it badly")
_CO_SITED = phrase("Equipment that shares the site does not disturb it")

_VOR = {
    "7.2.1": phrase("At an airport: it stays under the obstacle limitation surfaces"),
    "7.2.2": phrase("En route: it stands on the route's centreline"),
}
_SENSOR = {
    "3.1": phrase("The site lets the equipment perform as air traffic control needs"),
    "3.2": phrase("The site is far from chemical plants and anything that may burn or explode"),
    "3.4": phrase("A protection area has been laid down"),
}
_LONG_RANGE = {"5.2.1": _AIRSPACE, "5.2.2": _CONE, "5.2.3": _CLUTTER}
_ITEMS = {
    Facility.NDB: {
        "3.2.1": phrase("At an airport: it stays under the obstacle limitation surfaces"),
        "3.2.2": phrase("An outer or inner NDB stands on the extended centreline"),
        "3.3": phrase("En route: it stands on the route, about 300 km from the next"),
        "3.4.1": phrase("The site is level, open and high"),
        "3.4.2": phrase("The soil conducts well: humus or clay, not sand or rock"),
        "3.4.4": phrase("Power and telecom cables are buried from 150 m out"),
    },
    Facility.LOCALIZER: {
        "4.2.1": phrase("Clearance, course width, reflectors, jet blast and plans were weighed"),
        "4.2.3": phrase("The radiators give the coverage, and no rise of the runway is in the way"),
        "4.2.4": phrase("Category II or III: a far-field monitor is there, in sight of the array"),
        "4.3.1.3": phrase("Cables are buried from outside the critical area; nothing parks in it"),
        "4.3.1.4": phrase("The critical area is smooth, and slopes by 1 % at most either way"),
        "4.3.1.6": _MARKED,
        "4.3.2.2": phrase("Holding positions are outside the sensitive area; entry is controlled"),
        "4.3.2.3": phrase("Category II or III: the sensitive area has lights or signs"),
    },
    Facility.GLIDE_PATH: {
        "5.2.1": phrase("It does not stand between the runway and a taxiway"),
        "5.3.2": phrase("Zone A follows the runway's slope, within 1 % across; cables are buried"),
        "5.3.3": _MARKED,
        "5.3.4": phrase("Drains have concrete or metal covers, flush with the ground"),
        "5.3.5": phrase("Category II or III: aircraft and vehicles are kept out of zone B"),
        "5.3.6": phrase("The ground in zone C slopes by 15 % at most"),
        "5.3.7": phrase("A fence in the zones must be of no metal, and low"),
        "5.3.9": phrase("The antenna suits the ground ahead; null reference needs it level"),
        "5.3.10": phrase("With several runways: no link taxiway but the end one crosses a zone"),
    },
    Facility.MARKER: {
        "6.2.1": phrase("Beside an NDB: it stands on the extended centreline, or on the roof"),
        "6.2.3": phrase(
            "A DME that replaces a marker is at the glide path and suits the procedure"
        ),
        "6.2.4": phrase("An NDB's marker that serves the ILS has its distance, code and tone"),
        "6.2.6": phrase("Category II or III: there is an inner marker"),
    },
    Facility.CVOR: {
        **_VOR,
        "7.3.1": _FAR_SIGHT,
        "7.3.4": phrase("Power and telephone lines are buried from 200 m out"),
    },
    Facility.DVOR: {**_VOR, "7.4.1": _FAR_SIGHT},
    Facility.DME: {"8.3.3": phrase("Power and telephone lines come in underground")},
    Facility.PSR: {"4.2.1": _AIRSPACE, "4.2.2": _CONE, "4.2.3": _CLUTTER},
    Facility.SSR: {"6.2.1": _AIRSPACE, "6.2.2": _CONE, "6.2.3": _OPEN},
    Facility.SMR: {
        "7.2.1": phrase("It covers the runways, taxiways, links and the runways' extensions"),
        "7.2.2": phrase("On a large or complex airfield, further stations fill the gaps"),
        "7.2.3": phrase("The antenna's height and place were assessed for coverage"),
        "7.2.4": phrase("Reflections from the airport's buildings were allowed for"),
    },
    Facility.ADSB: {
        "8.2.1": _AIRSPACE,
        "8.2.2": _OPEN,
        "8.2.3": phrase("A test beacon is provided, in sight of the antenna"),
        "8.2.4": _CO_SITED,
    },
    Facility.MLAT: {
        "9.2.1": phrase("The stations give the accuracy and coverage that the area needs"),
        "9.2.2": _OPEN,
        "9.2.3": phrase("Interrogators cover the area; reference transmitters see the receivers"),
        "9.2.4": _CO_SITED,
    },
}
_HOSTED = {"8.2": phrase("The DME is at the glide path or localizer, or on or beside the VOR")}

CLAUSES = [c for items in (*_ITEMS.values(), _SENSOR, _LONG_RANGE, _HOSTED) for c in items]
CLAUSES += DEPARTURES
_DEPARTURE = phrase("The departure from the usual figure has been assessed and accepted")


@dataclass(frozen=True)
class FieldCheckItem:
    clause: str
    text: str
    verdict: Grade


def checklist(site: Site) -> list[FieldCheckItem]:
    items = _LONG_RANGE if site.type is Facility.PSR and site.long_range else _ITEMS[site.judged_as]
    items = (_SENSOR if site.type in SENSORS else _HOSTED if site.host else {}) | items
    items |= {check.departure: _DEPARTURE for check in position_checks(site) if check.departure}
    return [
        FieldCheckItem(c, tr(text), ANSWERS[site.checklist.get(c)]) for c, text in items.items()
    ]
