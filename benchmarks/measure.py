"""Timing a whole process, with the memory of all its children."""

import subprocess
import tempfile
import time
from contextlib import suppress
from typing import NamedTuple

import psutil


class Measurement(NamedTuple):
    """What one run of a command took, and what it printed."""

    seconds: float
    peak_bytes: int  # resident, summed over the processes, sampled at least every 20 ms
    output: str | None  # None if it was ended for taking too long or too much


def measure(command: list[str], most_seconds: float = 900) -> Measurement:
    """Run a command, and end it if it takes more than `most_seconds` or most of the memory."""
    most_bytes = 0.8 * psutil.virtual_memory().available
    peak, ended = 0, False
    with tempfile.TemporaryFile("w+") as output:
        started = time.monotonic()
        process = psutil.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
        family, samples = [process], 0
        while process.poll() is None:
            with suppress(psutil.Error):
                if samples % 10 == 0:  # listing children reads every process, and so disturbs the run
                    family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            if peak > most_bytes or time.monotonic() - started > most_seconds:
                process.kill()
                ended = True
            samples += 1
            time.sleep(0.002 if samples < 100 else 0.02)
        seconds = time.monotonic() - started
        output.seek(0)
        return Measurement(seconds, peak, None if ended else output.read())
