"""Kill a scan again and again, and compare each finished file with an unbroken run's.

    python benchmarks/soak.py --kills 100

Most signals are SIGKILL; SIGINT and SIGTERM are timed too. Linux and macOS only.
"""

import argparse
import hashlib
import random
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import h5py

SCAN = [sys.executable, "-m", "rzscan", "scan", "frolov", "q=0:1:3000", "--quiet", "-o"]
SIGNALS = [signal.SIGKILL] * 8 + [signal.SIGINT, signal.SIGTERM]


def digest(path: Path) -> str:
    """A hash of the bits of every variable."""
    total = hashlib.sha256()
    with h5py.File(path) as file:
        for item in file.values():
            if isinstance(item, h5py.Dataset):
                total.update(item[...].data)
    return total.hexdigest()


def start(path: Path) -> subprocess.Popen[bytes]:
    """A scan that has got past its imports: it has taken its lock."""
    lock = Path(f"{path}.lock")
    lock.unlink(missing_ok=True)  # of the last process, which is dead
    process = subprocess.Popen(
        [*SCAN, str(path)], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    )
    while process.poll() is None and not lock.exists():
        time.sleep(0.002)
    return process


def stage(path: Path) -> str:
    """How far the scan had come. A partial file must open, whenever it was left."""
    if path.exists():
        return "after the rename"
    if not Path(f"{path}.partial").exists():
        return "before there was a partial file"
    with h5py.File(f"{path}.partial") as file:
        return "part-way" if file["scan-progress/done"][()].any() else "before the first mark"


def unbroken(path: Path) -> tuple[str, float]:
    """The digest of an unbroken run, and its seconds."""
    subprocess.run([*SCAN, path, "l=0.5"], check=True, capture_output=True)  # may compile
    path.unlink()
    process, began = start(path), time.perf_counter()
    _, errors = process.communicate()
    seconds = time.perf_counter() - began
    if process.returncode:
        sys.exit(errors.decode())
    expected = digest(path)
    path.unlink()
    return expected, seconds


def soak(path: Path, kills: int, moments: random.Random) -> None:
    """Go on until there have been so many SIGKILLs and the last file is finished."""
    expected, seconds = unbroken(path)
    stages: Counter[str] = Counter()
    stops, files = [], 0
    while stages.total() < kills or Path(f"{path}.partial").exists():
        process, stop = start(path), moments.choice(SIGNALS)
        try:
            process.wait(moments.uniform(0, 0.6 * seconds) if stages.total() < kills else None)
        except subprocess.TimeoutExpired:
            process.send_signal(stop)
        sent = time.perf_counter()
        _, errors = process.communicate()
        if process.returncode == -signal.SIGKILL:
            stages[stage(path)] += 1
        elif process.returncode == 130:
            stops.append(time.perf_counter() - sent)
        elif process.returncode and not path.exists():
            sys.exit(f"the scan ended with status {process.returncode}: {errors.decode()}")
        if path.exists():
            if digest(path) != expected:
                sys.exit(f"file {files + 1} differs from the unbroken run")
            files += 1
            path.unlink()
    print(f"{stages.total()} kills: {', '.join(f'{n} {when}' for when, n in stages.items())}.")
    print(f"{len(stops)} interrupts: the slowest stopped in {max(stops, default=0):.2f} s.")
    print(f"{files} files were finished, each bit-identical to the unbroken run.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--folder", default=".", help="needs 1 GB")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=arguments.folder) as folder:
        soak(Path(folder, "soak.h5"), arguments.kills, random.Random(arguments.seed))


if __name__ == "__main__":
    main()
