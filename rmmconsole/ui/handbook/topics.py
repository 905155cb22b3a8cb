"""Where the handbook's pages are, and which of them explains what is on screen."""

import re
from pathlib import Path

from PySide6.QtWidgets import QWidget

from rmmconsole.support.i18n import Language, language
from rmmconsole.support.paths import resource

PAGES = ("start", "connect", "watch", "control", "history", "maintenance", "site", "service")

# A module or package of rmmconsole.ui, with its page and its English anchor. The first that has
# a widget on screen decides, so the more particular ones come first.
TOPICS = {
    "setup.register_list_dialog": "connect#import-a-register-list",
    "setup.walk_tab": "connect#connect-an-snmp-device",
    "setup.snmp_fields": "connect#connect-an-snmp-device",
    "setup.probe_tab": "connect#when-the-test-fails",
    "setup.traffic_tab": "connect#when-the-test-fails",
    "setup.call_out_tab": "service#call-people-out",
    "setup.call_out_dialog": "service#call-people-out",
    "setup.service_tab": "service#install-the-service",
    "setup": "connect",
    "maintenance.conformance.import_dialog": "history#import-a-vendors-log",
    "maintenance.conformance.import_list_dialog": "history#import-a-vendors-log",
    "maintenance.conformance.mapping_dialog": "history#import-a-vendors-log",
    "maintenance.guided": "maintenance#run-a-guided-test",
    "maintenance.groundcheck": "maintenance#make-a-ground-check",
    "maintenance.signal": "maintenance#check-a-recording-of-the-signal",
    "maintenance.battery": "maintenance#test-the-battery",
    "maintenance.checklists": "maintenance#do-the-daily-check",
    "maintenance.logbook": "maintenance#keep-the-records",
    "maintenance.availability": "maintenance#keep-the-records",
    "maintenance.drift": "maintenance#keep-the-records",
    "maintenance": "maintenance",
    "site.terrain_tab": "site#see-terrain-and-coverage",
    "site": "site",
    "trends": "history",
    "history": "history#replay-an-event",
    "access.accounts": "control#make-accounts",
    "access.action_form": "control#make-accounts",
    "alarms": "watch#when-the-buzzer-sounds",
    "overview": "watch",
    "equipment.confirm_dialog": "control",
    "equipment": "watch#read-an-equipment-page",
    "tower.address_dialog": "service#set-up-the-tower",
    "tower": "service#read-the-tower-display",
}


def handbook_folder(chosen: Language | None = None) -> Path:
    return resource("handbook", "zh_CN" if (chosen or language()) is Language.CHINESE else "en")


def page_text(page: str, chosen: Language | None = None) -> str:
    return (handbook_folder(chosen) / f"{page}.md").read_text("utf-8")


def headings(text: str) -> list[str]:
    return re.findall(r"(?m)^#+ (.+)", re.sub(r"(?s)```.*?```", "", text))


def anchors(text: str) -> list[str]:
    """One for each heading, made as GitHub makes them."""
    return [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in headings(text)]


def topic_of(window: QWidget) -> tuple[str, int]:
    """The page, and the number of the heading on it, which is the same in both languages."""
    widgets = (window, *window.findChildren(QWidget))
    shown = {f"{type(w).__module__}." for w in widgets if w.isVisible() and w.window() is window}
    for module, topic in TOPICS.items():
        if any(name.startswith(f"rmmconsole.ui.{module}.") for name in shown):
            page, _, anchor = topic.partition("#")
            return page, anchors(page_text(page, Language.ENGLISH)).index(anchor) if anchor else 0
    owner = window.parentWidget()
    return topic_of(owner.window()) if owner else (PAGES[0], 0)
