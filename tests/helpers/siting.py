"""Sites and obstacles in few words. Every site's reference plane is 100 m above the sea."""

import math

from rmmconsole.siting.rules.judging import judge
from rmmconsole.siting.site import Site
from rmmconsole.siting.survey.entries import obstacle_of

REFERENCE_M = 100
HEADER = "name,kind,azimuth_deg,distance_m,top_elevation_m,width_m,voltage_kv"


def site(facility, **keys):
    return Site.model_validate({"type": facility, "reference_elevation_m": REFERENCE_M, **keys})


def entry(kind, distance_m, rise_m=-1, **more):
    """`rise_m` counts from the reference plane. None leaves a datum out."""
    top_m = None if rise_m is None else REFERENCE_M + rise_m
    typed = {"name": kind or "?", "kind": kind, "azimuth_deg": 90, "width_m": 1}
    typed |= {"distance_m": distance_m, "top_elevation_m": top_m, **more}
    return {key: str(value) for key, value in typed.items() if value is not None}


def obstacles(place, *entries):
    return [obstacle_of(each, place) for each in entries]


def judged(place, *entries):
    return judge(place, obstacles(place, *entries))


def one(place, *arguments, **more):
    return judged(place, entry(*arguments, **more))[0]


def outcome(judgement):
    """ "pass", or "fail" with the clauses, or "unknown" with what is needed."""
    more = {"pass": (), "fail": judgement.clauses, "unknown": judgement.needs}[judgement.verdict]
    return " ".join([judgement.verdict, *more])


def tan(degrees):
    return math.tan(math.radians(degrees))
