"""Speeds and durations as mappers write them. What cannot be read is NaN."""

import math
import re

_MPH = 1.609344
_KMH_PER_UNIT = {"": 1, "km/h": 1, "kmh": 1, "kph": 1, "mph": _MPH, "knots": 1.852}
_NUMBER = r"[0-9]+(?:\.[0-9]+)?"
_SPEED = re.compile(rf"(?P<number>{_NUMBER})\s*(?P<unit>[a-z/]*)")
# Such as "DE:zone30" or "DE:zone:30".
_NUMBERED_ZONE = re.compile(r"(?P<country>[a-z-]+):(?:zone:?)?(?P<number>[0-9]+)")
_COUNTRIES_IN_MPH = ("gb", "uk", "us")

# Limits in km/h that are written as words. "none" stands for what people drive without a limit.
_WORDS = {"none": 140, "walk": 7}
# The limit of a zone such as "IT:urban", where the country has none of its own below.
_ZONES = {
    "living_street": 20,
    "bicycle_road": 30,
    "urban": 50,
    "rural": 90,
    "trunk": 110,
    "expressway": 110,
    "motorway": 130,
    "nsl_restricted": 30 * _MPH,
    "nsl_single": 60 * _MPH,
    "nsl_dual": 70 * _MPH,
}
_ZONES_BY_COUNTRY: dict[str, dict[str, float]] = {
    "ar": {"urban": 40, "rural": 110},
    "at": {"rural": 100, "trunk": 100},
    "be": {"motorway": 120},
    "be-bru": {"urban": 30, "rural": 70},
    "be-vlg": {"rural": 70},
    "bg": {"motorway": 140},
    "by": {"urban": 60, "motorway": 110},
    "ca-on": {"rural": 80},
    "ch": {"rural": 80, "trunk": 100, "motorway": 120},
    "de": {"living_street": 7, "rural": 100, "motorway": _WORDS["none"]},
    "dk": {"rural": 80},
    "es": {"trunk": 90},
    "fr": {"rural": 80},
    "gb": {"motorway": 70 * _MPH},
    "nl": {"rural": 80, "trunk": 100},
    "no": {"rural": 80, "motorway": 110},
    "ph": {"urban": 40, "rural": 80, "motorway": 100},
    "pl": {"expressway": 120, "motorway": 140},
    "ro": {"trunk": 100},
    "ru": {"urban": 60, "motorway": 110},
    "uk": {"motorway": 70 * _MPH},
    "za": {"urban": 60, "rural": 100},
}
# No road has a limit outside this range, so such a value is a slip.
_LOWEST_LIMIT, _HIGHEST_LIMIT = 3, 200

_CLOCK = re.compile(r"(?P<hours>[0-9]+):(?P<minutes>[0-9]{1,2})(?::(?P<seconds>[0-9]{1,2}))?")
_MINUTES = re.compile(rf"(?P<minutes>{_NUMBER})")
# ISO 8601, such as "PT1H30M"; and the same in words, such as "1 h 30 min".
_WITH_UNITS = re.compile(
    rf"(?:p(?:(?P<days>{_NUMBER})d)?(?:t|$))?"
    rf"(?:(?P<hours>{_NUMBER}) ?h(?:ours?|rs?)? ?)?"
    rf"(?:(?P<minutes>{_NUMBER}) ?m(?:inutes?|ins?)? ?)?"
    rf"(?:(?P<seconds>{_NUMBER}) ?s)?"
)
_SECONDS_PER_UNIT = {"days": 86400, "hours": 3600, "minutes": 60, "seconds": 1}
# No ferry takes a month.
_LONGEST_DURATION = 30 * _SECONDS_PER_UNIT["days"]


def plain_speed(text: str) -> float:
    """The km/h of a number with or without a unit, such as ``50`` or ``30 mph``."""
    found = _SPEED.fullmatch(text.strip().lower())
    if not found:
        return math.nan
    return float(found["number"]) * _KMH_PER_UNIT.get(found["unit"], math.nan)


def speed_limit(text: str) -> float:
    """The km/h of a value of `maxspeed`. Of several, such as ``30;50``, the lowest counts."""
    limits = (_one_limit(part.strip()) for part in re.split("[;|]", text.lower()))
    return min((x for x in limits if _LOWEST_LIMIT <= x <= _HIGHEST_LIMIT), default=math.nan)


def _one_limit(text: str) -> float:
    if text in _WORDS:
        return _WORDS[text]
    if found := _NUMBERED_ZONE.fullmatch(text):
        unit = _MPH if found["country"] in _COUNTRIES_IN_MPH else 1
        return float(found["number"]) * unit
    country, colon, zone = text.partition(":")
    if colon:
        return _ZONES_BY_COUNTRY.get(country, {}).get(zone, _ZONES.get(zone, math.nan))
    return plain_speed(text)


def duration(text: str) -> float:
    """The seconds of a value of `duration`: ``mm``, ``hh:mm``, ``hh:mm:ss`` or ISO 8601."""
    text = text.strip().lower()
    found = _CLOCK.fullmatch(text) or _MINUTES.fullmatch(text) or _WITH_UNITS.fullmatch(text)
    amounts = found.groupdict(default="0") if found else {}
    seconds = sum(float(amount) * _SECONDS_PER_UNIT[unit] for unit, amount in amounts.items())
    return seconds if 0 < seconds <= _LONGEST_DURATION else math.nan
