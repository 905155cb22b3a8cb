"""Seeded accidents to the log of a running station. Takes their number, and a seed.

The station is another process, with the real simulator, engine and recorder. It has a numbered
event every 50 ms, and prints each event as it is shown. The accidents are done with the system's
own commands. At the end every event is looked for in all the logs that are left.
"""

import asyncio
import json
import random
import sqlite3
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

import psutil

from benchmarks.harness import report
from rmmconsole.demo.simulated_station import start_simulator
from rmmconsole.engine.engine import Engine, Listener
from rmmconsole.history.recording import log_supervisor, recorder
from rmmconsole.history.repair import integrity_check
from rmmconsole.history.repair.backup import back_up, restore
from rmmconsole.history.storage.database import open_for_reading
from rmmconsole.history.storage.log_lock import LogInUse, is_recording
from rmmconsole.navaid.alarms import annunciator
from rmmconsole.navaid.events import Event, EventType
from rmmconsole.station.station_file import load_station

ALARM_WITHIN_S = 5.0
_PATIENCE_S = 60.0
# Run in the folder of the log. $OTHER is an older backup of it, and $NEW a new name.
ALARMING = {
    "move": 'mv s.db "$NEW"',
    "move with side files": 'mkdir "$NEW.d"; mv s.db s.db-wal s.db-shm "$NEW.d"',
    "move, and put a backup there": 'mv s.db "$NEW"; cp "$OTHER" s.db',
    "rename the folder": 'mv ../logs "$NEW.d"',
    "delete": "rm s.db",
    "delete with side files and lock": "rm s.db s.db-wal s.db-shm s.db.lock",
    "delete all that the folder holds": 'mkdir "$NEW.d"; mv s.*Z* "$NEW.d"; rm -r ../logs',
    "replace": 'cp "$OTHER" new; mv new s.db',
    "empty": ": > s.db",
    "remove the -wal": "rm s.db-wal",
    "remove the -shm": "rm s.db-shm",
    "remove both side files": "rm s.db-wal s.db-shm",
    "empty the -wal": ": > s.db-wal",
}
HARMLESS = {
    "touch": "touch s.db s.db-wal",
    "copy and read the files": 'cat s.db s.db-wal s.db-shm s.db.lock > "$NEW.copy"',
    "remove the lock": "rm s.db.lock",
}


async def _record(station_file: Path, log: Path, name: str) -> None:
    def show(events: Sequence[Event]) -> None:
        for event in events:
            print(json.dumps([event.type, event.details]), flush=True)

    station = load_station(station_file)
    with closing(recorder.Recorder(log, station, must_open=False)) as kept:
        engine = Engine(station, kept, Listener(events=show))
        async with engine.running():
            for number in count():
                engine._log_event(EventType.SILENCED, user="", mark=f"{name}-{number}")
                await asyncio.sleep(0.05)


@dataclass
class Tally:
    accidents: Counter[str] = field(default_factory=Counter)
    alarms_after_s: list[float] = field(default_factory=list)
    false_alarms: list[str] = field(default_factory=list)
    shown: set[str] = field(default_factory=set)  # with no storage alarm standing
    shown_under_alarm: set[str] = field(default_factory=set)
    kept: set[str] = field(default_factory=set)
    damaged_logs: list[Path] = field(default_factory=list)


class RecorderProcess:
    """The recording process, and all that can be done to it."""

    def __init__(self, folder: Path, station_file: Path, chance: random.Random, quick: bool):
        self.tally = Tally()
        self._folder, self._chance, self._quick = folder, chance, quick
        self._station_file = station_file
        self._log, self._other = folder / "logs" / "s.db", folder / "backup.db"
        self._numbers = count()
        self._alarms = self._marks = 0
        self._start()
        back_up(self._log, self._other, lambda _: None)
        self.kinds: dict[str, Callable[[], None]] = {
            **{name: self._alarming(line) for name, line in ALARMING.items()},
            **{name: self._harmless(name, line) for name, line in HARMLESS.items()},
            "overwrite": self._overwrite,
            "overwrite with another kind of file": self._overwrite_with_text,
            "zero some pages": self._zero_pages,
            "move under a reader": self._move_under_reader,
            "another program reads and checkpoints": self._stray_reader,
            "second recorder": self._second_recorder,
            "kill -9": self._kill,
            "move, then kill -9": self._move_and_kill,
            "kill -9, then restore": self._kill_and_restore,
            "full disk": self._fill_disk,
        }

    def suffer(self, kind: str) -> None:
        time.sleep(self._chance.uniform(0, 0.1 if self._quick else 0.8))
        self.kinds[kind]()
        self._wait_until_well()
        self.tally.accidents[kind] += 1

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        self._listener.join()

    def count_up(self) -> Tally:
        marks = "SELECT json_extract(details, '$.mark') FROM events"
        for log in self._folder.rglob("*.db"):
            with open_for_reading(log) as db:
                self.tally.kept |= {mark for (mark,) in db.execute(marks)}
            if integrity_check.check(log, lambda _: None).damage:
                self.tally.damaged_logs.append(log)
        return self.tally

    def _start(self, is_well: bool = True) -> None:
        words = [self._station_file, self._log, next(self._numbers), "quick" if self._quick else ""]
        command = [sys.executable, "-m", "benchmarks.accidents", "record", *map(str, words)]
        root = Path(__file__).parents[1]
        self._process = subprocess.Popen(command, stdout=subprocess.PIPE, cwd=root)
        self._is_alarmed = False
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()
        if is_well:
            self._wait_until_well()

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as lines:
            for kind, details in map(json.loads, lines):
                if details.get("code") == "storage":
                    self._is_alarmed = kind == EventType.ALARM
                    self._alarms += self._is_alarmed
                elif mark := details.get("mark"):
                    tally = self.tally
                    (tally.shown_under_alarm if self._is_alarmed else tally.shown).add(mark)
                    self._marks += 1

    def _wait_for(self, condition: Callable[[], object]) -> None:
        deadline_s = time.monotonic() + _PATIENCE_S
        while not condition():
            if time.monotonic() > deadline_s or self._process.poll() is not None:
                raise RuntimeError(f"The station is stuck or dead after {self.tally.accidents}")
            time.sleep(0.01)

    def _wait_until_well(self) -> None:
        self._wait_for(lambda: not self._is_alarmed)
        marks = self._marks
        self._wait_for(
            lambda: self._marks > marks + (2 if self._quick else 5) and not self._is_alarmed
        )

    def _shell(self, line: str) -> None:
        names = f'OTHER="{self._other}"; NEW="{self._folder}/{next(self._numbers)}.db"'
        subprocess.run(["sh", "-c", f"{names}; {line}"], cwd=self._log.parent, capture_output=True)

    def _alarmed_by(self, accident: Callable[[], object]) -> None:
        alarms, began_s = self._alarms, time.monotonic()
        accident()
        self._wait_for(lambda: self._alarms > alarms or self._is_alarmed)
        self.tally.alarms_after_s.append(time.monotonic() - began_s)

    def _alarming(self, line: str) -> Callable[[], None]:
        return lambda: self._alarmed_by(lambda: self._shell(line))

    def _unalarmed_by(self, name: str, accident: Callable[[], object]) -> None:
        alarms = self._alarms
        accident()
        self._wait_until_well()
        if self._alarms > alarms:
            self.tally.false_alarms.append(name)

    def _harmless(self, name: str, line: str) -> Callable[[], None]:
        return lambda: self._unalarmed_by(name, lambda: self._shell(line))

    def _spoil(self, accident: Callable[[], object]) -> None:
        """The file must be left as it is, until it is taken away."""
        self._alarmed_by(accident)
        before = self._log.read_bytes()
        time.sleep(0.5 if self._quick else 2.5)
        if self._log.read_bytes() != before or not self._is_alarmed:
            raise RuntimeError("A spoilt file was written to")
        self._shell('for f in s.db-wal s.db-shm s.db; do mv $f "$NEW.$f.spoilt"; done')

    def _overwrite(self) -> None:
        """A log that was just restored differs from the backup only in its header and its `-wal`.
        Copying the backup over it again changes no row, so no alarm is due."""
        line = 'cp "$OTHER" s.db'
        if self._log.read_bytes()[100:] == self._other.read_bytes()[100:]:
            self._shell(line)
        else:
            self._alarming(line)()

    def _overwrite_with_text(self) -> None:
        self._spoil(lambda: self._shell("yes notes | head -c 100000 > s.db"))

    def _zero_pages(self) -> None:
        self._spoil(
            lambda: self._shell("dd if=/dev/zero of=s.db bs=4096 seek=1 count=4 conv=notrunc")
        )

    def _move_under_reader(self) -> None:
        with open_for_reading(self._log) as db:
            db.execute("SELECT count(*) FROM events").fetchone()
            self._wait_until_well()
            self._alarming(ALARMING["move"])()
            self._wait_until_well()

    def _stray_reader(self) -> None:
        def meddle() -> None:
            with closing(sqlite3.connect(self._log, timeout=30)) as other:
                other.execute("SELECT * FROM events").fetchall()
                other.execute("PRAGMA wal_checkpoint")

        self._unalarmed_by("another program", meddle)

    def _second_recorder(self) -> None:
        self._shell("rm s.db.lock" if self._chance.random() < 0.5 else ":")
        try:
            recorder.Recorder(self._log, load_station(self._station_file)).close()
        except LogInUse:
            return
        raise RuntimeError("A second recorder was let in")

    def _kill(self) -> None:
        self.stop()
        if is_recording(self._log):
            raise RuntimeError("The lock outlived its process")
        self._start()

    def _move_and_kill(self) -> None:
        """The recorder has no time to notice. The next one must wait for the log to come back."""
        psutil.Process(self._process.pid).suspend()
        away = self._log.rename(self._folder / "away")
        self.stop()
        alarms = self._alarms
        self._start(is_well=False)
        self._wait_for(lambda: self._alarms > alarms)
        if self._log.exists():
            raise RuntimeError("A log was made beside a stray -wal")
        away.rename(self._log)

    def _kill_and_restore(self) -> None:
        self.stop()
        restore(self._other, self._log)
        self._start()

    def _fill_disk(self) -> None:
        limit, none = psutil.Process(self._process.pid).rlimit, psutil.RLIM_INFINITY
        self._alarmed_by(lambda: limit(psutil.RLIMIT_FSIZE, (1, none)))
        limit(psutil.RLIMIT_FSIZE, (none, none))


def run(folder: Path, accidents: int, seed: int, quick: bool = False) -> Tally:
    """Every kind comes once before any comes again. `quick` shortens the recorder's own pauses."""
    chance = random.Random(seed)
    simulator, station_file = start_simulator(folder)
    with closing(simulator):
        victim = RecorderProcess(folder, station_file, chance, quick)
        try:
            kinds: list[str] = []
            for _ in range(accidents):
                kinds = kinds or chance.sample(list(victim.kinds), len(victim.kinds))
                victim.suffer(kinds.pop())
        finally:
            victim.stop()
    return victim.count_up()


def main(accidents: int = 200, seed: int = 1) -> None:
    with tempfile.TemporaryDirectory() as folder:
        tally = run(Path(folder), accidents, seed)
    lost = tally.shown - tally.kept
    figure = f"{len(lost)} of {len(tally.shown)}, in {accidents} accidents"
    report("Events lost", f"{figure} of {len(tally.accidents)} kinds", "0", not lost)
    alarmed = tally.shown_under_alarm
    print(f"  Of those shown under a storage alarm: {len(alarmed - tally.kept)} of {len(alarmed)}")
    worst_s = max(tally.alarms_after_s)
    report("Accident to alarm", f"worst {worst_s:.2f} s", "≤ 5 s", worst_s <= ALARM_WITHIN_S)
    print(f"  False alarms: {tally.false_alarms}. Damaged logs left: {len(tally.damaged_logs)}")


if __name__ == "__main__":
    if sys.argv[1:2] == ["record"]:
        recorder.NOTICE_S = 0.5  # so that each accident has an alarm of its own
        if sys.argv[5]:
            log_supervisor.STILL_S, recorder.NOTICE_S, annunciator.CLEAR_AFTER_S = 0.1, 0.3, 0
        asyncio.run(_record(Path(sys.argv[2]), Path(sys.argv[3]), sys.argv[4]))
    else:
        main(*map(int, sys.argv[1:]))
