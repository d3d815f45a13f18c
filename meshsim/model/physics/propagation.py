"""Path loss and noise."""

import math

import numpy as np

from meshsim.model.common.arrays import Floats
from meshsim.model.physics.air import air_db_per_km
from meshsim.model.physics.equipment import Equipment, Propagation

LIGHT_SPEED = 299_792_458.0
"""In m/s."""
THERMAL_NOISE_DBM_PER_HZ = -174.0


def linear(decibels: Floats) -> Floats:
    """10^(dB/10): a ratio from dB, or milliwatts from dBm."""
    return np.asarray(np.exp(decibels * (math.log(10) / 10)))


def path_loss_db(propagation: Propagation, frequency_mhz: float, distance_m: Floats) -> Floats:
    """20 log₁₀(4πf/c) + 10 · exponent · log₁₀(d) + absorption · d, with d at least 1 m."""
    metres = np.maximum(distance_m, 1.0)
    first_metre = 20 * math.log10(4 * math.pi * frequency_mhz * 1e6 / LIGHT_SPEED)
    spreading = 10 * propagation.exponent * np.log10(metres)
    stated = propagation.absorption_db_per_km
    db_per_km = air_db_per_km(frequency_mhz) if stated == "air" else stated
    return np.asarray(first_metre + spreading + db_per_km * metres / 1e3)


def range_m(propagation: Propagation, loss_db: float) -> float:
    """A distance beyond which every channel loses more than `loss_db`, at most 3% too long."""
    distances = np.geomspace(1, 1e10, 1001)
    frequencies = set(propagation.frequency_mhz.values())
    losses = np.min([path_loss_db(propagation, mhz, distances) for mhz in frequencies], axis=0)
    return float(distances[np.searchsorted(losses[:-1], loss_db, side="right")])


def noise_dbm(equipment: Equipment) -> float:
    """−174 dBm + 10 log₁₀(width in Hz) + noise figure."""
    thermal = THERMAL_NOISE_DBM_PER_HZ + 10 * math.log10(equipment.width_mhz * 1e6)
    return thermal + equipment.noise_figure_db
