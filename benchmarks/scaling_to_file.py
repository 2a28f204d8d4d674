"""Time and peak memory of scans to a file, beside their compute time and a plain write.

    python benchmarks/scaling_to_file.py --points 1e6 1e7 1e8 --threads 1 --folder /scratch

Each file is deleted before the next is made; 1e8 points need 26 GB. Linux and macOS only.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

RZSCAN = [sys.executable, "-m", "rzscan"]
POINT_BYTES = 269  # the default groups, and the charge
LOAD = "import rzscan, sys; rzscan.load(sys.argv[1]).xi_ps[::1000].mean()"


def measure(*command: object) -> tuple[float, float]:
    """The seconds and the peak megabytes of a process."""
    began = time.perf_counter()
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {command}")
    return time.perf_counter() - began, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def compute_seconds(values: str, threads: int) -> float:
    """The same blocks on the same threads, with their results thrown away."""
    from rzscan.compute.options import Options
    from rzscan.metrics.sources import resolve
    from rzscan.sweep.points.blocks import block_size, cut
    from rzscan.sweep.points.grid import make_grid
    from rzscan.sweep.run.plan import Plan
    from rzscan.sweep.run.threads import in_threads

    metric = resolve("bardeen")
    plan = Plan(metric, Options.create(metric), make_grid(metric, [("q", values)]))
    size = block_size(plan.size, plan.job().cost, plan.point_bytes, threads)
    buffers, began = plan.job().allocate(size), time.perf_counter()
    for _ in in_threads(
        partial(plan.compute, buffers=buffers), cut(range(plan.size), size), threads
    ):
        pass
    return time.perf_counter() - began


def write_seconds(path: Path, size: int) -> float:
    """A sequential write of as many bytes, until they are on the disk."""
    chunk = os.urandom(1 << 23)
    began = time.perf_counter()
    with path.open("wb", buffering=0) as file:
        for start in range(0, size, len(chunk)):
            file.write(chunk[: size - start])
        os.fsync(file.fileno())
    seconds = time.perf_counter() - began
    path.unlink()
    return seconds


def row(points: int, threads: int, path: Path, start_up: float) -> str:
    """One line of the table."""
    values = f"0.001:0.76:{points}"
    scan = ("scan", "bardeen", f"q={values}", "--threads", threads, "--quiet", "-o", path)
    seconds, peak = measure(*RZSCAN, *scan)
    size = path.stat().st_size
    info_seconds, info_peak = measure(*RZSCAN, "info", path)
    _, load_peak = measure(sys.executable, "-c", LOAD, path)
    path.unlink()
    # In a process of its own, since a child's peak memory starts from its parent's.
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        compute = pool.submit(compute_seconds, values, threads).result()
    write = write_seconds(path, size)
    return (
        f"| {points:.0e} | {threads} | {size / 1e9:.3g} GB | {seconds:.1f} s | {peak:.0f} MB "
        f"| {compute:.1f} s | {write:.1f} s | {(seconds - start_up) / max(compute, write):.2f} "
        f"| {info_seconds:.1f} s, {info_peak:.0f} MB | {load_peak:.0f} MB |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--points", type=float, nargs="+", default=[1e6, 1e7, 1e8])
    parser.add_argument("--threads", type=int, nargs="+", default=[1])
    parser.add_argument("--folder", default=".", help="on the disk to measure")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=arguments.folder) as folder:
        path = Path(folder, "scaling.h5")
        for _ in range(2):  # the first may compile
            start_up, _ = measure(*RZSCAN, "scan", "bardeen", "q=0.5", "-q", "-o", path)
            path.unlink()
        print(f"Start-up takes {start_up:.2f} s. The ratio leaves it out, and divides the scan's")
        print("time by the larger of its compute time and a plain write.\n")
        print("| Points | Threads | File | Scan | Peak | Compute | Write | Ratio | info | load |")
        print("|---" * 10 + "|")
        for points in map(int, arguments.points):
            if points * POINT_BYTES > 0.8 * shutil.disk_usage(folder).free:
                print(f"| {points:.0e} | skipped: too little free disk |")
                continue
            for threads in arguments.threads:
                print(row(points, threads, path, start_up), flush=True)
        print(f"\nLoad average at the end: {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores.")


if __name__ == "__main__":
    main()
