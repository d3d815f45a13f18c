"""The assumptions about equipment that head a scenario, with one anchor for each product."""

from meshsim.files.importers.building.equipment import Equipment, Product
from meshsim.model.physics.rates import preset_rates
from meshsim.model.physics.spectrum import centre_mhz

_PRESET_WIDTHS = (20, 40, 80, 160)
_WIDEST_SCALED = 320
# Mbit/s in 2160 MHz, by SINR in dB: about those of 802.11ad on a single carrier.
_MILLIMETRE_WAVE_RATES = ((1, 385), (4, 1155), (8, 2310), (15, 4620))


def anchors(equipment: Equipment) -> dict[Product, str]:
    """Such as `dish-5ghz-40mhz`. Products that differ only in their antennas are numbered."""
    names: dict[Product, str] = {}
    for product in sorted({radio.product for own in equipment.radios.values() for radio in own}):
        band, width = product.use
        name = f"{product.kind}-{band / 1000:g}ghz-{width:g}mhz".replace(".", "_")
        alike = sum(other.startswith(name) for other in names.values())
        names[product] = f"{name}-{alike + 1}" if alike else name
    return names


def equipment_lines(equipment: Equipment) -> list[str]:
    channels = sorted(channel for own in equipment.channels.values() for channel in own)
    lines = [
        "# Each band and width has its own channels. Check that they are legal where you are:",
        "# 5 GHz channels from 52 to 144 need radar detection (DFS) in most countries.",
        f"channels: {[channel.number for channel in channels]}",
    ]
    if any(centre_mhz(channel.number) is None for channel in channels):
        centres = ", ".join(f"{number}: {mhz:.10g} MHz" for number, mhz in channels)
        lines += [
            "# Numbers above 200 are made up. Absorption by air and rain is not counted.",
            f"frequency: {{{centres}}}",
        ]
    return [
        *lines,
        "radio: {power: 20 dBm, rates: 802.11ac, streams: 2}  # every radio; check the legal power",
        "# A gain or beamwidth that the file does not give is that of a common product.",
        "# A link uses a listed sector that faces it, or else gets a radio at that end. A `sector`",
        "# link has the sector at its first end and a panel at the other. A radio with no azimuth",
        "# points at its links. Links share a sector or omni unless the site has a radio for each.",
        "equipment:",
        *(
            f"  {name}: &{name} {_product(product, equipment)}"
            for product, name in anchors(equipment).items()
        ),
    ]


def _product(product: Product, equipment: Equipment) -> str:
    numbers = [channel.number for channel in equipment.channels[product.use]]
    width = product.use.width
    rates = "" if width in _PRESET_WIDTHS else f", rates: [{_scaled_rates(width)}]"
    return (
        f"{{channels: {numbers}, width: {width:g} MHz, gain: {product.gain:g} dBi, "
        f"beamwidth: {product.beamwidth:g}{rates}}}"
    )


def _scaled_rates(width: float) -> str:
    """For a width that 802.11ac lacks."""
    if width > _WIDEST_SCALED:
        steps = [(float(sinr), mbps * width / 2160) for sinr, mbps in _MILLIMETRE_WAVE_RATES]
    else:
        steps = [(sinr, mbps * width / 40) for sinr, mbps in preset_rates("802.11ac", 40, 2)]
    return ", ".join(f"{{sinr: {sinr:g}, rate: {mbps:.5g}}}" for sinr, mbps in steps)
