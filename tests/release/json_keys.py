"""Prints the path and type of each value in the JSON reports of the tool that is the argument."""
import json
import os
import pathlib
import pty
import re
import shutil
import signal
import subprocess
import sys
import tempfile

TOOL = [sys.argv[1], "--json"]


def walk(path, value):
    yield f"{path} is {type(value).__name__}"
    if isinstance(value, dict):
        for key, item in value.items():
            yield from walk(f"{path}.{key}", item)
    elif isinstance(value, list):
        for item in value:
            yield from walk(path + "[]", item)


def children_of(pid):
    for status in pathlib.Path("/proc").glob("[0-9]*/status"):
        try:
            if f"\nPPid:\t{pid}\n" in status.read_text():
                yield int(status.parent.name)
        except OSError:  # That process has ended.
            pass


def short_self_test():
    """A whole run takes minutes. One that loses its worker and its driver reports what it has."""
    with tempfile.TemporaryDirectory() as folder:
        driver = shutil.copy(os.environ["VK_DRIVER_FILES"], folder)
        progress, terminal = pty.openpty()
        tool = subprocess.Popen(TOOL + ["--self-test"], stdout=subprocess.PIPE, stderr=terminal,
                                env=os.environ | {"VK_DRIVER_FILES": driver})
        os.close(terminal)
        shown = b""
        while not re.search(rb"[2-9] cases", shown):
            shown += os.read(progress, 4096)
    for worker in list(children_of(tool.pid)):
        os.kill(worker, signal.SIGKILL)
    return tool.communicate()[0]


EXPLAIN = "--explain NV12 --size 1280x720 --pitches 1280,1280 --output BGRA --device 0"
for name, report in {
    "list": subprocess.check_output(TOOL),
    "explain": subprocess.check_output(TOOL + EXPLAIN.split()),
    "self-test": short_self_test(),
}.items():
    print(*sorted(set(walk(f"tool {name} JSON $", json.loads(report)))), sep="\n")
