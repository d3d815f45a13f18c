"""An antenna's gain in each direction."""

from typing import TypeVar

import numpy as np

from meshsim.model.common.arrays import Floats
from meshsim.model.physics.equipment import Equipment

OMNIDIRECTIONAL = 360.0

Bearing = TypeVar("Bearing", float, Floats)


def is_directional(equipment: Equipment) -> bool:
    return equipment.beamwidth < OMNIDIRECTIONAL


def gain_dbi(equipment: Equipment, azimuth: float, bearing: Bearing) -> Bearing:
    """gain − min(12 (θ / beamwidth)², front_to_back), θ being the degrees between the two."""
    if not is_directional(equipment):
        return equipment.gain_dbi + 0 * bearing
    off_axis = (bearing - azimuth + 180) % 360 - 180
    drop: Bearing = np.minimum(
        12 * (off_axis / equipment.beamwidth) ** 2, equipment.front_to_back_db
    )
    return equipment.gain_dbi - drop


def link_gain_dbi(equipment: Equipment, bearing: float) -> float:
    """Toward the other end of its own link, at which a steered antenna points."""
    if equipment.azimuth is None:
        return equipment.gain_dbi
    return float(gain_dbi(equipment, equipment.azimuth, bearing))
