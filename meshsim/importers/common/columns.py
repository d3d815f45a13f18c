"""What people call each column of a table, or attribute in a graph or a map, best name first."""

from collections.abc import Sequence

_NOUNS = ("node", "site", "id", "node_id", "site_id", "name", "site_name", "station", "host", "end")
# For each end, the words that name it alone, and those that need a noun.
_SIDES = {
    "from": (("from", "source", "src", "a"), ("1", "tx", "start", "local")),
    "to": (("to", "target", "dst", "destination", "dest", "b"), ("2", "rx", "end", "remote", "z")),
}


def _joined(sides: Sequence[str], nouns: Sequence[str]) -> tuple[str, ...]:
    return tuple(name for side in sides for noun in nouns for name in (side + noun, noun + side))


END_NAMES = {
    end: (*alone, *_joined((*alone, *more), _NOUNS)) for end, (alone, more) in _SIDES.items()
}
"""Such as `from`, `tx_site` and `node_1`."""


def _of_each_end(key: str, nouns: Sequence[str]) -> dict[str, tuple[str, ...]]:
    """For `lat`, the spellings of `from_lat` and `to_lat`, such as `Lat A` and `site_1_lat`."""
    return {
        f"{end}_{key}": _joined(
            [noun + side for noun in ("", "site", "node") for side in (*alone, *more)], nouns
        )
        for end, (alone, more) in _SIDES.items()
    }


ID_NAMES = {"id": ("id", "node_id", "site_id", "node", "site", "name", "site_name", "hostname")}
_BANDS = ("band", "frequency_band", "frequency", "freq")
ANTENNA_NAMES = {
    "band": tuple(name + unit for name in _BANDS for unit in ("", "_hz")),
    "antenna": ("antenna", "antenna_type"),
    "width": ("channel_width_hz", "channel_width", "width_hz", "bandwidth_hz", "width"),
    "gain": ("antenna_gain", "gain"),
    "beamwidth": ("beamwidth",),
    "azimuth": ("azimuth", "bearing", "heading"),
}
_RATES = ("capacity", "rate", "bandwidth", "bitrate", "speed", "link_rate", "link_speed")
_CHANNELS = ("channel", "channels", "chan", "ch", "channel_number", "channel_hz")
NODE_NAMES = {
    "label": ("label", "hostname", "name", "site_name", "node_name"),
    "gateway": ("gateway", "is_gateway", "gw"),
    "online": ("online", "is_online", "status"),
    "radios": ("radios",),
    "lat": ("lat", "latitude"),
    "lon": ("lon", "lng", "long", "longitude"),
    "x": ("x", "easting"),
    "y": ("y", "northing"),
    "range": ("range",),
    "subscribers": ("subscribers", "subs", "customers", "households", "homes", "premises"),
    "fibre": ("fibre", "fiber", "has_fibre", "has_fiber"),
    "uplink": ("uplink", "uplink_capacity", "uplink_rate", "uplink_speed"),
    "height": ("height", "antenna_height", "mast_height", "tower_height", "mast"),
    "channel": tuple(name for name in _CHANNELS if name != "channels"),  # that may be a count
    **ANTENNA_NAMES,
}
SECTOR_NAMES = {"online": NODE_NAMES["online"], "channel": _CHANNELS, **ANTENNA_NAMES}
LINK_NAMES = {
    "capacity": (*_RATES, "mbps", "mbit/s", "data_rate", "link_capacity"),
    "capacity_unit": tuple(f"{rate}_{unit}" for rate in _RATES for unit in ("unit", "units")),
    "capacity_bps": ("link_speed_raw",),
    "reverse_capacity": ("reverse_capacity", "reverse_rate"),
    "quality": ("quality", "tq"),
    "reverse_quality": ("reverse_quality",),
    "etx": ("etx",),
    "path_loss": ("path_loss", "measured_path_loss", "measured_loss"),
    "type": ("medium", "link_type", "type", "kind"),
    "wired": ("wired",),
    "online": ("status", "link_status", "up", "online", "active", "is_active", "enabled"),
    **ANTENNA_NAMES,
}
_RADIOS = ("radio", "radio_id", "radio_name", "interface", "iface")
REPEAT_NAMES = {
    "time": ("datetime", "timestamp", "time", "date", "ts", "measured", "measured_at", "sample"),
    "channel": _CHANNELS,
    "radio": (*_RADIOS, "link_id", "ssid"),
    **_of_each_end("radio", _RADIOS),
}
"""What tells parallel links from repeated records of one."""
ALL_LINK_NAMES = {
    **LINK_NAMES,
    **REPEAT_NAMES,
    **{key: (key,) for key in ("source_tq", "target_tq", "source_addr", "target_addr")},
    **_of_each_end("lat", NODE_NAMES["lat"]),
    **_of_each_end("lon", NODE_NAMES["lon"]),
    **_of_each_end("height", NODE_NAMES["height"]),
}
