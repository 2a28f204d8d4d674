"""A child that is forked while another thread is at work can do that work too."""

import os
import subprocess
import sys

import pytest

import rzscan
from tests.support.scanning import environment, partial, unfinish

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="Windows cannot fork")

SCRIPT = """
import os, signal, sys, threading, time
import numpy as np
import rzscan, xarray

def formula(k):
    return rzscan.evaluate(f"1 - 2/r + {k}e-30/r^2", quantities="r0")["r0"]

def scan(k):
    return rzscan.scan(f"1 - 2/r + {k}e-30/r^3", quantities="r0").r0

def table(k):
    r = np.geomspace(2, 1e3, 40 + k)
    return rzscan.evaluate(rzscan.Metric.from_table(r, 1 - 2 / r), quantities="r0")["r0"]

def refine(k):
    return 2 * np.isfinite(rzscan.evaluate("jnw", {"nu": 0.4}, order=8, refine=True)["a8"])

def fork_within(place, work, k):
    inside, (file, function) = threading.Event(), place.split(":")

    def linger(frame, event, _):
        code = frame.f_code
        if inside.is_set():
            sys.setprofile(None)
        elif code.co_name == function and code.co_filename.endswith(file):
            inside.set()
            time.sleep(0.2)

    thread = threading.Thread(target=work, args=[k])
    threading.setprofile(linger)
    thread.start()
    assert inside.wait(60), place
    if not (child := os.fork()):
        signal.alarm(20)
        os._exit(int(abs(work(k + 1) - 2) > 1e-6))
    thread.join()
    print(place, os.waitpid(child, 0)[1], flush=True)

for k, (place, work) in enumerate(PLACES):
    fork_within(place, globals()[work], 2 * k + 1)
"""
PLACES = [
    ("job.py:<module>", "formula"),  # a first import
    ("definition.py:_parsed", "formula"),  # a cached property
    ("machine.py:_target", "formula"),
    ("job.py:__init__", "scan"),
    ("fit.py:_fit", "table"),
    ("balls.py:_precision", "refine"),
]


def python(script):
    command = [sys.executable, "-c", script]
    done = subprocess.run(command, env=environment(), capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


def test_no_lock_is_left_taken_in_the_child():
    assert python(f"PLACES = {PLACES}\n{SCRIPT}") == [f"{place} 0" for place, _ in PLACES]


def test_no_import_begins_between_the_hook_and_the_fork(tmp_path):
    (tmp_path / "slow.py").write_text("import time; time.sleep(0.5)")
    script = f"""if True:
        import os, signal, sys, threading, time
        go = threading.Event()
        os.register_at_fork(before=lambda: go.set() or time.sleep(0.1))  # it runs after rzscan's
        import rzscan.system.forking
        sys.path.append({str(tmp_path)!r})
        threading.Thread(target=lambda: go.wait() and __import__("slow")).start()
        if not (child := os.fork()):
            signal.alarm(10)
            import slow
            os._exit(0)
        print(os.waitpid(child, 0)[1])
    """
    assert python(script) == ["0"]


def test_children_read_a_partial_file_side_by_side(tmp_path):
    path = tmp_path / "result.h5"
    rzscan.scan("rn", {"q": "0:1:30000"}, quantities="r0", threads=4, out=path).close()
    unfinish(path, [0])
    script = f"""if True:
        import os, numpy as np
        from rzscan.system.hdf5 import open_hdf5
        with open_hdf5({str(partial(path))!r}) as file:
            q, child = np.linspace(0, 1, 30000), os.fork()
            start = 15000 * bool(child)
            same = all((file["q"][start:][:15000] == q[start:][:15000]).all() for _ in range(500))
            if not child:
                os._exit(not same)
        print(same, os.waitpid(child, 0)[1])
    """
    assert python(script) == ["True 0"]
