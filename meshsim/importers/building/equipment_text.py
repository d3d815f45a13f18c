"""The assumptions about equipment that head a scenario, with one anchor for each product."""

from collections.abc import Mapping

from meshsim.importers.building.equipment import Equipment, Product
from meshsim.model.physics.bands import usual_eirp_dbm
from meshsim.model.physics.rates import preset_rates

EirpLimits = Mapping[float | None, float]
"""In dBm, by band. The one under None is for the rest."""

_PRESET_WIDTHS = (20, 40, 80, 160)
_WIDEST_SCALED = 320
_MILLIMETRE_WAVE_RATES = ((3, 962.5), (5.5, 1540), (9, 2310), (14, 3080), (18, 4620))
"""In 2160 MHz: MCS 3, 6, 8, 10 and 12 of 802.11ad, at the SNRs that terragraph-planner assumes."""


def anchors(equipment: Equipment) -> dict[Product, str]:
    """Such as `dish-5ghz-40mhz`. Products that differ only in their antennas are numbered."""
    names: dict[Product, str] = {}
    for product in sorted({radio.product for own in equipment.radios.values() for radio in own}):
        band, width, frequency, _ = product.use
        name = f"{product.kind}-{(frequency or band) / 1000:g}ghz-{width:g}mhz".replace(".", "_")
        alike = sum(other.startswith(name) for other in names.values())
        names[product] = f"{name}-{alike + 1}" if alike else name
    return names


def equipment_lines(equipment: Equipment, limits: EirpLimits) -> list[str]:
    channels = sorted({channel for own in equipment.channels.values() for channel in own})
    lines = [
        "# Each band and width has its own channels. Check that they are legal where you are:",
        "# 36 to 64 and all of 6 GHz are often for indoors only, 52 to 144 need radar detection",
        "# (DFS), and much of Europe allows just 14 dBm from 149 up.",
        f"channels: {[channel.number for channel in channels]}",
    ]
    if stated := [channel for channel in channels if not channel.is_implied]:
        centres = ", ".join(f"{number}: {mhz:.10g} MHz" for number, mhz, _ in stated)
        lines += [
            "# A channel that has no 802.11 number, or shares it with another band, is given one.",
            f"frequency: {{{centres}}}",
        ]
    return [
        *lines,
        "# Every radio. `efficiency` is the part of the radio's rate that carries data.",
        "radio: {power: 20 dBm, rates: 802.11ac, streams: 2, efficiency: 0.65}",
        "# `max_eirp` is the commonest limit in its band. Check yours: --max-eirp changes it.",
        "# A gain or beamwidth that the file does not give is that of a common product.",
        "# A link uses a listed sector that faces it, or else gets a radio at that end. A `sector`",
        "# link has the sector at its first end and a panel at the other. A radio with no azimuth",
        "# points at its links. Links share a sector or omni unless the site has a radio for each.",
        "equipment:",
        *(
            f"  {name}: &{name} {_product(product, equipment, limits)}"
            for product, name in anchors(equipment).items()
        ),
    ]


def _product(product: Product, equipment: Equipment, limits: EirpLimits) -> str:
    channels, (band, width, *_) = equipment.channels[product.use], product.use
    usual = (dbm for channel in channels if (dbm := usual_eirp_dbm(channel.mhz)))
    eirp = limits.get(band, limits.get(None, min(usual, default=None)))
    legal = "" if eirp is None else f", max_eirp: {eirp:g} dBm"
    rates = "" if width in _PRESET_WIDTHS else f", rates: [{_scaled_rates(width)}]"
    return (
        f"{{channels: {[channel.number for channel in channels]}, width: {width:g} MHz, "
        f"gain: {product.gain:g} dBi, beamwidth: {product.beamwidth:g}{legal}{rates}}}"
    )


def _scaled_rates(width: float) -> str:
    """For a width that 802.11ac lacks."""
    if width > _WIDEST_SCALED:
        steps = [(float(sinr), mbps * width / 2160) for sinr, mbps in _MILLIMETRE_WAVE_RATES]
    else:
        like = 20 if width < 40 else 40
        steps = [(sinr, mbps * width / like) for sinr, mbps in preset_rates("802.11ac", like, 2)]
    return ", ".join(f"{{sinr: {sinr:g}, rate: {mbps:.5g}}}" for sinr, mbps in steps)
