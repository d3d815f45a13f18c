"""ns-3 as a peer: compiles ns3.cc, and hands it the flows."""

import os
import shutil
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from tools.flows import Forwarded, PeerMissingError, Workload, check_count

_LIBRARIES = ("-lns3-point-to-point", "-lns3-network", "-lns3-core")


def forward(work: Workload, duration: float) -> Forwarded:
    """Simulates `duration` seconds. Compiling, and building the network, are not timed."""
    lines = [(len(work.graph), work.bits_per_second, work.packet_bytes, duration)]
    lines += [(rate, len(path), *path) for rate, path in work.flows]
    text = "\n".join(" ".join(map(str, line)) for line in lines)
    with TemporaryDirectory() as folder:
        _compile(program := Path(folder, "forward"))
        packet_hops, seconds = subprocess.check_output([program], input=text, text=True).split()
    check_count(int(packet_hops), work, duration)
    return Forwarded(int(packet_hops), float(seconds))


def _compile(program: Path) -> None:
    if not (compiler := shutil.which(os.environ.get("CXX", "c++"))):
        raise PeerMissingError("it needs a C++ compiler")
    command = [compiler, "-std=c++20", "-O2"]
    probe = b"#include <ns3/point-to-point-helper.h>\n"
    if subprocess.run([*command, "-E", "-xc++", "-"], input=probe, capture_output=True).returncode:
        raise PeerMissingError("it needs ns-3's headers and libraries (Debian's libns3-dev)")
    source = Path(__file__).with_suffix(".cc")
    subprocess.run([*command, source, "-o", program, *_LIBRARIES], check=True)
