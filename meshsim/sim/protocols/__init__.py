"""The built-in protocols. All but `replay` use the public interface alone, and may be copied."""

from meshsim.sim.protocols.control_channel import ControlChannel
from meshsim.sim.protocols.csma import Csma
from meshsim.sim.protocols.hybrid import Hybrid
from meshsim.sim.protocols.split_phase import SplitPhase
from meshsim.sim.protocols.ssch import Ssch

PROTOCOLS: dict[str, type] = {
    "csma": Csma,
    "hybrid": Hybrid,
    "control-channel": ControlChannel,
    "split-phase": SplitPhase,
    "ssch": Ssch,
}
