"""A Windows path in double quotes is refused with its mend, and never silently changed."""

import pytest

from rmmconsole.station.station_file import load_station
from rmmconsole.support.errors import InputError

STATION = """name = "North"
log = {log}
accounts = {accounts}
[links.line]
protocol = "modbus-rtu"
port = {port}
[devices.box]
link = "line"
unit = 1
profile = {profile}
[mqtt]
broker = "mqtts://north@centre"
password_file = {password_file}
ca_file = {ca_file}
[control]
listen = "127.0.0.1"
certificate_file = {certificate_file}
token_file = {token_file}
"""
KEYS = "log accounts port profile password_file ca_file certificate_file token_file extends"
USUAL = {key: f'"{key}"' for key in KEYS.split()} | {"profile": '"own"', "extends": '"sdm120"'}


def load(folder, **values):
    values = USUAL | values
    (folder / "own").write_text(f"extends = {values['extends']}\n")
    (folder / "s.toml").write_text(STATION.format(**values), encoding="utf-8")
    return load_station(folder / "s.toml")


@pytest.mark.parametrize("key", KEYS.split())
@pytest.mark.parametrize(
    "path",
    [r"D:\rmm\north.db", r"C:\temp\backup\file", r"\north", r"logs\t", r"D:\u2024", r"a\u0000b"],
)
def test_a_mangled_path_is_refused_with_the_mend(tmp_path, key, path):
    with pytest.raises(InputError) as refusal:
        load(tmp_path, **{key: f'"{path}"'})
    message = str(refusal.value)
    assert f"{key}): " in message and ", line " in message and f"'{path}'" in message
    assert message.isprintable()


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (r"'rmm\north.db'", "rmm/north.db"),
        (r'"rmm\\north.db"', "rmm/north.db"),
        (r'"\u5317.db"', "北.db"),
        ("'''\nnorth.db\n'''", "north.db"),
    ],
)
def test_a_path_that_is_rightly_written_stands(tmp_path, written, meant):
    assert load(tmp_path, log=written).log == tmp_path / meant


def test_a_backup_share_that_lost_a_backslash_is_not_taken_for_a_local_folder(tmp_path):
    def with_folder(typed):
        return load(tmp_path, token_file=f'"token"\n[backup]\nfolder = {typed}')

    with pytest.raises(InputError, match=r"backup\.folder") as refusal:
        with_folder(r'"\\nas\\logs"')
    assert r"'\\nas\logs'" in str(refusal.value)
    for typed in (r"'\\nas\logs'", r'"\\\\nas\\logs"'):
        assert with_folder(typed).backup.folder.as_posix().rstrip("/") == "//nas/logs"
