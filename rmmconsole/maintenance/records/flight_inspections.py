"""Saves and reads flight inspections, and the interval in days between them."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from rmmconsole.maintenance.records.calendar import day_of
from rmmconsole.maintenance.records.choices import FlightPurpose, FlightRating
from rmmconsole.maintenance.storage import clean_text, store_record, stored_records
from rmmconsole.station.model import Station
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr

KIND, INTERVAL_KIND = "flight-inspection", "flight-interval"
# Our own starting value. The equipment standards give none: the authority sets it.
DEFAULT_INTERVAL_DAYS = 360


@dataclass(frozen=True)
class FlightInspection:
    device: str
    day: date
    purpose: FlightPurpose
    rating: FlightRating
    remark: str
    user: str
    withdrawn: bool = False
    id: int = 0

    @property
    def restarts_interval(self) -> bool:
        """A special or a surveillance flight looks at only a part of the signal."""
        whole = self.purpose in (FlightPurpose.PERIODIC, FlightPurpose.COMMISSIONING)
        return whole and self.rating is not FlightRating.UNUSABLE and not self.withdrawn


def read_flights(log: Path) -> list[FlightInspection]:
    """Oldest first."""
    records = stored_records(log, KIND)
    withdrawn = {record.data.get("withdraws") for record in records}
    flights = (
        FlightInspection(
            record.device,
            date.fromisoformat(record.data["day"]),
            FlightPurpose(record.data["purpose"]),
            FlightRating(record.data["rating"]),
            record.data["remark"],
            record.user,
            record.id in withdrawn,
            record.id,
        )
        for record in records
        if "withdraws" not in record.data
    )
    return sorted(flights, key=lambda flight: (flight.day, flight.id))


def add_flight(station: Station, flight: FlightInspection, utc_ms: int) -> int:
    if flight.day > day_of(utc_ms, station.timezone):
        raise InputError(tr("{day} has not come yet. Check the date.", day=flight.day))
    data = {"day": flight.day.isoformat(), "purpose": flight.purpose, "rating": flight.rating}
    data["remark"] = clean_text(flight.remark)
    return store_record(station, KIND, flight.device, utc_ms, flight.user, data) or 0


def withdraw_flight(station: Station, number: int, user: str, utc_ms: int) -> None:
    """Marks an inspection that was entered by mistake. It stays in the list."""
    found = next((each for each in read_flights(station.log) if each.id == number), None)
    if found is None:
        raise InputError(tr("There is no flight inspection {number}.", number=number))
    key = f"{KIND} withdraws {number}"
    store_record(station, KIND, found.device, utc_ms, user, {"withdraws": number}, key)


def read_intervals(station: Station) -> dict[str, int]:
    """The interval of each navaid, in days."""
    records = sorted(stored_records(station.log, INTERVAL_KIND), key=lambda record: record.id)
    chosen = {record.device: record.data["days"] for record in records}
    navaids = (name for name, device in station.devices.items() if device.is_navaid)
    return {name: chosen.get(name, DEFAULT_INTERVAL_DAYS) for name in navaids}


def set_interval(station: Station, device: str, days: int, user: str, utc_ms: int) -> None:
    store_record(station, INTERVAL_KIND, device, utc_ms, user, {"days": days})
