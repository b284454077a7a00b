"""A script that counts how often threads that Python did not start call it while files are read.

It prints a count for each file that it is given. It slows its threads for good, so it needs a
process of its own.
"""

import ctypes
import json
import os
import sys
import threading
from contextlib import suppress
from pathlib import Path
from unittest import mock

from osmowa import read_points

READS = 3

_current_state = ctypes.PYFUNCTYPE(ctypes.c_void_p)(("PyThreadState_Get", ctypes.pythonapi))
_number_of = ctypes.PYFUNCTYPE(ctypes.c_uint64, ctypes.c_void_p)(
    ("PyThreadState_GetID", ctypes.pythonapi)
)


def foreign_calls(path):
    """Python numbers its thread states in turn. It makes one for each such call or own thread."""
    read_points(path)
    hold_back_other_threads()
    first = next_state_number()
    start = threading.Thread.start
    with mock.patch.object(threading.Thread, "start", autospec=True, side_effect=start) as own:
        for _ in range(READS):
            read_points(path)
        return next_state_number() - first - own.call_count


def hold_back_other_threads():
    """Make them the last to let go of whatever they share with this one."""
    core = max(os.sched_getaffinity(0))
    for task in Path("/proc/self/task").iterdir():
        thread = int(task.name)
        with suppress(ProcessLookupError):
            os.sched_setaffinity(thread, {core})
            if thread != threading.get_native_id():
                os.sched_setscheduler(thread, os.SCHED_IDLE, os.sched_param(0))


def next_state_number():
    numbers = []
    thread = threading.Thread(target=lambda: numbers.append(_number_of(_current_state())))
    thread.start()
    thread.join()
    return numbers[0]


if __name__ == "__main__":
    print(json.dumps({path.name: foreign_calls(path) for path in map(Path, sys.argv[1:])}))
