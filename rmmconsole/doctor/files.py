"""Checks the station's files, this user's rights to them, and the free disk space."""

import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from rmmconsole.doctor.report_lines import Area, Health, ReportLine
from rmmconsole.history.storage.log_validation import validate_log
from rmmconsole.history.storage.side_files import size_of
from rmmconsole.interfaces.source import Snapshot
from rmmconsole.messages.events import alarm_text
from rmmconsole.navaid.alarms.conditions import AlarmCode
from rmmconsole.navaid.limits import Verdict
from rmmconsole.remote.control.endpoints import gateway_endpoint, read_token
from rmmconsole.remote.mqtt.connection import password_of, tls_of
from rmmconsole.setup.station_review import review
from rmmconsole.station.accounts_file import read_accounts
from rmmconsole.station.model import Station
from rmmconsole.support.errors import InputError
from rmmconsole.support.i18n import tr
from rmmconsole.support.paths import system_user
from rmmconsole.support.redaction import redact

_WARNING_FREE_BYTES, _ERROR_FREE_BYTES = 1_000_000_000, 100_000_000
_SEARCH_S = 5.0  # for damage in the log


def check_files(station: Station) -> Iterator[ReportLine]:
    valid = tr("The station file and its profiles are valid.")
    yield ReportLine(Area.FILES, str(station.file), Health.OK, valid)
    for remark in review(station):
        if remark.level is not Verdict.NORMAL:
            level = Health.ERROR if remark.level is Verdict.ALARM else Health.WARNING
            yield ReportLine(Area.FILES, remark.subject, level, remark.text)
    if station.accounts and os.path.lexists(station.accounts):
        yield _usable(station.accounts, partial(read_accounts, station.accounts))
    if broker := station.broker:
        if broker.password_file:
            yield _usable(broker.password_file, partial(password_of, broker))
        if tls_file := broker.certificate_file or broker.ca_file:
            yield _usable(tls_file, partial(tls_of, broker))
    if (gateway := station.gateway) and os.path.lexists(gateway.token_file):
        yield _usable(gateway.token_file, partial(read_token, gateway.token_file))
        yield _usable(gateway.certificate_file, partial(gateway_endpoint, gateway))
    elif gateway:  # trying the certificate would make the token
        text = tr("There is no token yet. The service makes one if its certificate is usable.")
        yield ReportLine(Area.FILES, str(gateway.token_file), Health.UNKNOWN, text)


def _usable(path: Path, read: Callable[[], object]) -> ReportLine:
    try:
        read()
    except InputError as error:
        return ReportLine(Area.FILES, str(path), Health.ERROR, str(error))
    return ReportLine(Area.FILES, str(path), Health.OK, tr("It was read, and is usable."))


def check_log(
    station: Station, is_running: bool, snapshot: Snapshot | None
) -> Iterator[ReportLine]:
    """A running station is asked. Otherwise the log is opened, only for reading."""
    line = partial(ReportLine, Area.FILES, str(station.log))
    if snapshot:
        faults = (AlarmCode.STORAGE, AlarmCode.STALLED)
        alarms = [alarm for alarm in snapshot.alarms if alarm.active and alarm.code in faults]
        yield from (line(Health.ERROR, alarm_text(alarm, None)) for alarm in alarms)
        for alarm in snapshot.alarms:
            if alarm.active and alarm.code is AlarmCode.BACKUP_FAILED:
                yield line(Health.WARNING, alarm_text(alarm, None))
        if not alarms:
            yield line(Health.OK, tr("The station is running, and reports no storage fault."))
    elif is_running:
        yield line(Health.UNKNOWN, tr("It is in use by a program that could not be asked."))
    else:
        try:
            validate_log(station.log, station.simulated, _SEARCH_S)
        except InputError as error:
            yield line(Health.ERROR, str(error))
            return
        if size_of(station.log):
            text = tr("It opens, and a quick search finds no damage. `db check` reads all of it.")
            yield line(Health.OK, text)
        else:
            yield line(Health.UNKNOWN, tr("Nothing has been recorded yet."))


def _folders(station_file: Path, station: Station | None) -> list[Path]:
    """The folders that are written to, or their nearest parents that exist."""
    wanted = [station_file.resolve().parent, *([station.log.resolve().parent] if station else [])]
    wanted += [station.backup.folder] if station and station.backup else []
    nearest = (next((p for p in (f, *f.parents) if os.path.lexists(p)), f) for f in wanted)
    return list(dict.fromkeys(nearest))


def check_rights(station_file: Path, station: Station | None) -> Iterator[ReportLine]:
    user = system_user()
    for folder in _folders(station_file, station):
        try:
            with tempfile.TemporaryFile(dir=folder) as trial:
                trial.write(bytes(4096))
                trial.flush()
                os.fsync(trial.fileno())
            level, text = Health.OK, tr("{user} wrote a trial file here.", user=user)
        except OSError as error:
            cause = error.strerror
            level, text = Health.ERROR, tr("{user} cannot write: {cause}.", user=user, cause=cause)
        yield ReportLine(Area.RIGHTS, str(folder), level, text)
    if station is None:
        return
    if station.log.exists() and not os.access(station.log, os.R_OK | os.W_OK):
        text = tr("{user} cannot write: {cause}.", user=user, cause=tr("it is read-only"))
        yield ReportLine(Area.RIGHTS, str(station.log), Health.ERROR, text)
    for path in filter(Path.is_file, _secret_files(station)):
        if sys.platform == "win32":
            level, text = Health.UNKNOWN, tr("Who may read this secret was not checked.")
        elif path.stat().st_mode & 0o006:
            level, text = Health.WARNING, tr("This secret is open to all users. Run chmod o-rw.")
        else:
            level, text = Health.OK, tr("Only its owner and group may read this secret.")
        yield ReportLine(Area.RIGHTS, str(path), level, text)


def _secret_files(station: Station) -> list[Path]:
    broker, gateway, paths = station.broker, station.gateway, [station.accounts]
    paths += [broker.password_file, broker.certificate_file] if broker else []
    paths += [gateway.token_file, gateway.certificate_file] if gateway else []
    paths += [recipient.url_file for recipient in station.notify]
    if any(redact(url := each.entry.url or "") != url for each in station.notify):
        paths.append(station.file)
    return [path for path in paths if path]


def check_disks(station_file: Path, station: Station | None) -> Iterator[ReportLine]:
    for folder in _folders(station_file, station):
        free = shutil.disk_usage(folder).free
        level, text = Health.OK, tr("{size:,} MB are free.", size=free // 1_000_000)
        if free < _WARNING_FREE_BYTES:
            level = Health.ERROR if free < _ERROR_FREE_BYTES else Health.WARNING
            text += " " + tr("Make room, or the log will stop.")
        yield ReportLine(Area.DISK, str(folder), level, text)
