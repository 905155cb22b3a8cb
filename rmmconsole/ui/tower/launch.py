"""Opens the tower's and the wall's windows."""

from collections.abc import Callable, Iterable
from contextlib import closing

from PySide6.QtCore import Qt

from rmmconsole.remote.feed.client import FeedClient
from rmmconsole.station.addresses import FeedUrl, parse_feed_url
from rmmconsole.station.model import Broker
from rmmconsole.support.i18n import tr
from rmmconsole.ui.qt_application import application, run
from rmmconsole.ui.theme import theme
from rmmconsole.ui.tower.freeze_watchdog import FreezeWatchdog
from rmmconsole.ui.tower.keep_awake import screen_kept_awake
from rmmconsole.ui.tower.repeater import Repeater
from rmmconsole.ui.tower.viewer_window import ViewerWindow
from rmmconsole.ui.tower.wall import Wall


def tower_window(urls: Iterable[FeedUrl], night: bool | None = None) -> ViewerWindow:
    return ViewerWindow(tr("Tower repeater"), FeedClient(urls), Repeater(), _is_night(night))


def wall_window(broker: Broker, night: bool | None = None) -> ViewerWindow:
    from rmmconsole.remote.mqtt.subscriber import MqttSubscriber  # a tower needs no MQTT

    title = tr("{side}: {name}", side=tr("Regional wall"), name=broker)
    return ViewerWindow(title, MqttSubscriber(broker), Wall(), _is_night(night))


def open_tower(url: str) -> ViewerWindow:
    """Beside the other windows of a running program. Keep it, and `close` it in the end."""
    window = tower_window([parse_feed_url(url)])
    window.setAttribute(Qt.WidgetAttribute.WA_QuitOnClose, False)  # it keeps no program running
    window.show()
    return window


def run_alone(
    make: Callable[[], ViewerWindow], windowed: bool, should_stop: Callable[[], bool]
) -> None:
    app = application()
    window = make()
    if not windowed:
        window.setGeometry(window.screen().geometry())  # a kiosk may have no window manager
        window.setWindowState(Qt.WindowState.WindowFullScreen)
    with screen_kept_awake(), closing(FreezeWatchdog(window)):
        run(app, window, should_stop)


def _is_night(chosen: bool | None) -> bool:
    return theme().dark if chosen is None else chosen
