"""KML 2.2. Google Earth takes names and values as HTML, so text is escaped for that, then XML."""

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from xml.sax.saxutils import escape

from meshsim.files.maps.features import CHANNELS, Feature, Map

# A tag, a character reference, a balloon's $[field], and what XML forbids or would change.
# A plain `&` stays, since GIS programs show values as they are.
_MARKUP = re.compile(
    r"<|&(?=[#\w])|\$(?=\[)|[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]"
)
_REFERENCE = re.compile(r"&#(\d{1,5});")


def as_html(text: str) -> str:
    return _MARKUP.sub(lambda found: f"&#{ord(found[0])};", text)


def from_html(text: str) -> str:
    """The inverse of `as_html`."""
    return _REFERENCE.sub(lambda found: chr(int(found[1])), text)


def kml_text(drawn: Map) -> str:
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<kml xmlns="http://www.opengis.net/kml/2.2"><Document>',
        f"<name>{_text(drawn.name)}</name>",
        f"<description>{_text(drawn.legend)}</description>",
        *dict.fromkeys(map(_style, drawn.features)),
        _data({CHANNELS: ",".join(map(str, drawn.channels))}),
        *_folder("Nodes", [each for each in drawn.features if len(each.positions) == 1]),
        *_folder("Links", [each for each in drawn.features if len(each.positions) > 1]),
        "</Document></kml>",
    ]
    return "\n".join(lines) + "\n"


def _text(value: object) -> str:
    return escape(as_html(str(value).lower() if isinstance(value, bool) else str(value)))


def _decimal(degrees: float) -> str:
    """Every digit, and no exponent."""
    return f"{Decimal(str(degrees)):f}"


def _data(properties: Mapping[str, object]) -> str:
    data = (f'<Data name="{k}"><value>{_text(v)}</value></Data>' for k, v in properties.items())
    return f"<ExtendedData>{''.join(data)}</ExtendedData>"


def _style_id(feature: Feature) -> str:
    size = "gateway" if feature.network.get("gateway") else feature.width
    return f"style-{feature.colour[1:]}-{size}"


def _style(feature: Feature) -> str:
    red, green, blue = (feature.colour[at : at + 2] for at in (1, 3, 5))
    colour = f"<color>ff{blue}{green}{red}</color>"
    scale = 1.4 if feature.network.get("gateway") else 0.9
    return (
        f'<Style id="{_style_id(feature)}"><IconStyle>{colour}<scale>{scale}</scale></IconStyle>'
        f"<LineStyle>{colour}<width>{feature.width}</width></LineStyle></Style>"
    )


def _folder(name: str, features: list[Feature]) -> Iterator[str]:
    yield f"<Folder><name>{name}</name>"
    for feature in features:
        points = " ".join(f"{_decimal(lon)},{_decimal(lat)}" for lon, lat in feature.positions)
        geometry = f"<coordinates>{points}</coordinates>"
        if len(feature.positions) == 1:
            geometry = f"<Point>{geometry}</Point>"
        else:
            geometry = f"<LineString><tessellate>1</tessellate>{geometry}</LineString>"
        yield (
            f"<Placemark><name>{_text(feature.name)}</name>"
            f"<styleUrl>#{_style_id(feature)}</styleUrl>"
            f"{_data(feature.properties)}{geometry}</Placemark>"
        )
    yield "</Folder>"
