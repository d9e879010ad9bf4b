"""Numbers and times, written for people."""

import datetime
import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from vrptw_plugin.errors import InputError

MINUTES_A_DAY = 1440
EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)


def number_text(value: float) -> str:
    """1200.0 as "1,200", and 0.12345 as "0.123"."""
    if 1e-9 < abs(value) < 1:
        return f"{value:.3g}"
    return f"{value:z,.2f}".rstrip("0").rstrip(".") if math.isfinite(value) else "unlimited"


@dataclass(frozen=True)
class Clock:
    """Says that a problem's times are minutes after midnight.

    Attributes:
        day: The date of that midnight. Default: None, for any day.
        utc_offset: How many minutes those times are ahead of UTC. Default: None, for unknown.
    """

    day: datetime.date | None = None
    utc_offset: float | None = field(default=None, compare=False, kw_only=True)

    @property
    def fixed_zone(self) -> datetime.timezone | None:
        """The time zone of `utc_offset`, or None if that is unknown."""
        return None if self.utc_offset is None else datetime.timezone(datetime.timedelta(minutes=self.utc_offset))

    def moment(self, minutes: float) -> datetime.datetime | datetime.timedelta:
        """Returns a time as a date and time, or without a `day` as a length, to the second.

        Args:
            minutes: The time, in minutes after midnight.
        """
        elapsed = datetime.timedelta(seconds=round(minutes * 60))
        return elapsed if self.day is None else datetime.datetime.combine(self.day, datetime.time()) + elapsed

    def text(self, minutes: float) -> str:
        """Returns a time as "08:30", "08:30:15", "01:10 +1d" or "2026-03-04 08:30".

        Args:
            minutes: The time, in minutes after midnight.
        """
        try:
            moment = self.moment(minutes)
        except OverflowError:
            return number_text(minutes)
        if isinstance(moment, datetime.datetime):
            return moment.isoformat(" ", "seconds" if moment.second else "minutes")
        hours, seconds = divmod(moment.seconds, 3600)
        text = f"{hours:02}:{seconds // 60:02}" + (f":{seconds % 60:02}" if seconds % 60 else "")
        return text + (f" +{moment.days}d" if moment.days else "")


def zone_named(name: str | None) -> datetime.tzinfo:
    """Returns the time zone with this name in the IANA database, or UTC for None."""
    if name is None:
        return datetime.UTC
    import zoneinfo

    try:
        return zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, TypeError, OSError):
        remedy = "give a name such as America/New_York, Europe/Berlin or UTC"
        raise InputError(f"there is no time zone {name!r:.60}; {remedy}") from None


@dataclass(frozen=True)
class EpochClock(Clock):
    """Shows times that count from 1970 as the clocks of a `zone` do. `day` is the problem's first there."""

    per_second: int = 1
    zone: datetime.tzinfo = datetime.UTC

    def local(self, time: float) -> datetime.datetime:
        """Returns the moment with its zone."""
        return (EPOCH + datetime.timedelta(seconds=round(time / self.per_second))).astimezone(self.zone)

    def moment(self, minutes: float) -> datetime.datetime:
        return self.local(minutes).replace(tzinfo=None)

    def text_with_zone(self, time: float) -> str:
        """Returns a text such as "2026-07-01 09:00 EDT"."""
        try:
            return f"{self.text(time)} {self.local(time).tzname()}"
        except OverflowError:
            return number_text(time)


def epoch_clock(moments: Iterable[float], zone: datetime.tzinfo = datetime.UTC) -> EpochClock | None:
    """If all that are set are seconds or milliseconds since 1970, between the years 2001 and 2096."""
    given = [moment for moment in moments if 0 < moment < math.inf]
    for per_second in (1, 1000):
        if given and min(given) >= 1e9 * per_second and max(given) <= 4e9 * per_second:
            first = EPOCH + datetime.timedelta(seconds=min(given) / per_second)
            return EpochClock(first.astimezone(zone).date(), per_second, zone)
    return None


def time_text(clock: Clock | None, value: float) -> str:
    return number_text(value) if clock is None else clock.text(value)


def windows_text(clock: Clock | None, windows: Iterable[tuple[float, float]]) -> str:
    return "; ".join(f"{time_text(clock, ready)} to {time_text(clock, due)}" for ready, due in windows)
