"""Everything slow is done before the first bed is read, never while one waits."""

import subprocess
import sys
import threading
from typing import Final

from api.schemas import samples
from monitor import doppler
from monitor.analysis import pipeline

CACHED_WITHIN_S: Final = 2.0
_COMPILE_DOPPLER: Final = "from monitor.doppler import warm_up; warm_up()"


def warm_up(with_doppler: bool) -> None:
    """If the kernels turn out not to be cached, a second core compiles the Doppler ones."""

    def compiling() -> None:
        print("Compiling the analysis; this happens once...", file=sys.stderr)
        if with_doppler:
            command = (sys.executable, "-P", "-c", _COMPILE_DOPPLER)
            subprocess.run(command, capture_output=True, check=False)

    if_slow = threading.Timer(CACHED_WITHIN_S, compiling)
    if_slow.start()
    pipeline.warm_up()
    if_slow.cancel()
    if_slow.join()
    if with_doppler:
        doppler.warm_up()
    samples.warm_up()
