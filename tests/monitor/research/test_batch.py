import os
import signal
import subprocess
import sys
import time

import pytest

from acquisition.recordings import RecordingError
from monitor.research.batch import Failure, run_batch


def work(item):
    if item == "unreadable":
        raise RecordingError("no samples")
    if item == "fatal":
        os.kill(os.getpid(), signal.SIGKILL)
    time.sleep(0.05 * (item == 2))
    return 12 // item


@pytest.mark.parametrize("jobs", [1, 2])
def test_results_keep_their_order_and_failures_stay_their_own(jobs):
    results = list(run_batch(work, ["unreadable", 1, 2, 3, 0, 4], jobs))
    assert results[:4] + results[5:] == [Failure("no samples"), 12, 6, 4, 3]
    assert "internal error" in results[4].cause


def test_a_killed_worker_costs_only_the_file_that_killed_it():
    results = list(run_batch(work, [1, 2, "fatal", 3, 4, "fatal"], 2))
    assert [isinstance(r, Failure) or r for r in results] == [12, 6, True, 4, 3, True]


def test_workers_do_not_outlive_a_killed_parent():
    script = (
        "import time; from monitor.research.batch import run_batch\n"
        "for _ in run_batch(time.sleep, [0, 0, 600, 600], 2): print(flush=True)"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        assert parent.stdout.read(2) == b"\n\n"
        parent.kill()
        # The pipe closes only when the workers that share it have gone too.
        assert parent.communicate(timeout=60)[0] == b""
