"""The command in a process of its own, so that its peak memory can be read."""

import subprocess
import sys

_PROGRAM = """
import re, sys, time
import simlab.experiments.running, simlab.quantizing.quantizer
from simlab.cli.commands import app
start = time.perf_counter()
app(sys.argv[1:], standalone_mode=False)
peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
print(time.perf_counter() - start, int(peak) / 1024)
"""


def seconds_and_mebibytes(*arguments: object) -> tuple[float, float]:
    """The time leaves out imports. It needs Linux."""
    command = [sys.executable, "-c", _PROGRAM, *map(str, arguments)]
    seconds, peak = subprocess.check_output(command, text=True).split()[-2:]
    return float(seconds), float(peak)
