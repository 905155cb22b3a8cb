"""Starts the feed and MQTT for a station. Their failures are reported, and stop no monitoring."""

from typing import TYPE_CHECKING

from rmmconsole.interfaces.source import Source
from rmmconsole.navaid.alarms.conditions import AlarmCode, Condition
from rmmconsole.support.i18n import tr

if TYPE_CHECKING:
    from rmmconsole.remote.feed.server import FeedServer
    from rmmconsole.remote.mqtt.publisher import MqttPublisher

# With a longer one, the tower would show NO DATA between two polls.
LONGEST_PERIOD_S = 2.0


class Publisher:
    """Close it after the engine and the recorder, so that their last events go out too."""

    def __init__(self, source: Source) -> None:
        self._station = station = source.station
        self._feed: FeedServer | None = None
        self._mqtt: MqttPublisher | None = None
        # A station that publishes nothing does not pay for loading the libraries.
        if station.feed:
            from rmmconsole.remote.feed import server

            self._feed = server.FeedServer(source, station.feed)
        if station.broker:
            from rmmconsole.remote.mqtt import publisher

            self._mqtt = publisher.MqttPublisher(source, station.broker)

    @property
    def url(self) -> str | None:
        """The feed's URL on this computer; None while there is no feed."""
        return self._feed.url if self._feed else None

    @property
    def problems(self) -> tuple[str, ...]:
        """Sentences for people. Each is tried again by itself, and goes once it is mended."""
        return tuple(part.problem for part in (self._feed, self._mqtt) if part and part.problem)

    def conditions(self) -> list[Condition]:
        """For the alarm list."""
        if not (self._mqtt and (failure := self._mqtt.failure)):
            return []
        return [Condition(AlarmCode.BROKER, details={"detail": str(failure)})]

    @property
    def advice(self) -> tuple[str, ...]:
        """What in the station file does not suit a tower."""
        return tuple(
            tr(
                "{device} is read too seldom for a tower, which will show NO DATA between polls. "
                "Read its status at least every {seconds} s.",
                device=device.title,
                seconds=f"{LONGEST_PERIOD_S:g}",
            )
            for device in self._station.devices.values()
            if self._feed
            and device.is_navaid
            and device.periods_s[device.first_poll] > LONGEST_PERIOD_S
        )

    def close(self) -> None:
        for part in (self._feed, self._mqtt):
            if part:
                part.close()
