import pytest

from rmmconsole.setup.station_draft import DEVICES, LINKS, StationDraft

LINK = 'protocol = "modbus-tcp"\nport = "tcp://127.0.0.1:1"\n'
DEVICE = 'link = "line"\nunit = 1\nprofile = "reference-dvor"  # kept\n'
INLINE = '{ link = "line", unit = 1, profile = "reference-dvor" }  # kept\n'
LAYOUTS = {
    "tables": f"[links.line]\n{LINK}\n[devices.a]\n{DEVICE}\n[devices.b]\n{DEVICE}",
    "scattered": f"[devices.a]\n{DEVICE}\n[links.line]\n{LINK}\n[devices.b]\n{DEVICE}",
    "inline": f"[links.line]\n{LINK}\n[devices]\na = {INLINE}b = {INLINE}",
    "dotted": "".join(
        f"{table}.{line}\n"
        for table, text in (("links.line", LINK), ("devices.a", DEVICE), ("devices.b", DEVICE))
        for line in text.splitlines()
    ),
}


def draft_of(folder, layout="tables"):
    return StationDraft(folder / "station.toml", f'name = "One"\n{LAYOUTS[layout]}')


def former_names(draft):
    return [(name, device.former_names) for name, device in draft.station().devices.items()]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_renamed_entry_keeps_its_place_and_its_comments(tmp_path, layout):
    draft = draft_of(tmp_path, layout)
    draft.rename(DEVICES, "a", "北 1.2")
    draft.rename(LINKS, "line", "shelter")

    assert former_names(draft) == [("北 1.2", ("a",)), ("b", ())]
    assert {device.link for device in draft.station().devices.values()} == {"shelter"}
    assert draft.text.count("# kept") == 2


def test_only_saved_names_become_former_names(tmp_path):
    draft = draft_of(tmp_path)
    draft.remove(DEVICES, "b")
    draft.rename(DEVICES, "a", "b")
    draft.rename(DEVICES, "b", "device1")
    assert former_names(draft) == [("device1", ("a",))]
    draft.save()

    draft.rename(DEVICES, "device1", "a")
    assert former_names(draft) == [("a", ("device1",))]
    assert draft.free_name(DEVICES, "device") == "device2"


def test_a_call_out_follows_its_device(tmp_path):
    notify = '[[notify]]\nurl = "json://127.0.0.1:1"\ndevices = ["b", "a"]\n'
    draft = StationDraft(tmp_path / "station.toml", f'name = "One"\n{LAYOUTS["tables"]}{notify}')
    draft.rename(DEVICES, "a", "north")

    assert draft.top()["notify"][0]["devices"] == ["b", "north"]
