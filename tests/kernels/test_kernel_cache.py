"""The cache of machine code never gives a wrong result, and never stops a run."""

import shutil
import subprocess
import sys

import grimp
import pytest

import rzscan
from rzscan.compute import program, shipping
from rzscan.compute.steps import STEPS
from rzscan.kernels.simd import cache, compiler, machine, sources, width
from rzscan.metrics.kinds import KINDS
from rzscan.system import processor
from tests.support.scanning import environment

SCRIPT = """
import sys, rzscan
from rzscan.kernels.simd import cache
{}
found = rzscan.evaluate("1 - 2/r + q^2/r^2", {{"q": 0.6}}, quantities="r_ps,deviations")
print(float(found["r_ps"]), float(found["deviation_xi_ps"]))
print("numba" in sys.modules)
"""
RENAMING = """
import importlib.machinery, pathlib
Loader = importlib.machinery.SourceFileLoader
get_code = Loader.get_code

def renamed(loader, module):
    if module.startswith("numba.") and "{name}" in (text := loader.get_source(module)):
        pathlib.Path(__file__).with_name("renamed").touch()
        return compile(text.replace("{name}", "{name}_2"), loader.path, "exec")
    return get_code(loader, module)

Loader.get_code = renamed
"""
R_PS = (3 + (9 - 8 * 0.36) ** 0.5) / 2
XI_PS = R_PS / (1 - 2 / R_PS + 0.36 / R_PS**2) ** 0.5
SMALL = "orbits.deviations.find_deviations"  # a stage that compiles quickly


def run_at_once(folder, count, before="", **extra):
    """For each process: "loaded", or whether it compiled "apart" or "here"."""
    settings = environment(RZSCAN_CACHE_DIR=str(folder), **extra)
    command = [sys.executable, "-c", SCRIPT.format(before)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    running = [subprocess.Popen(command, env=settings, **pipes) for _ in range(count)]
    outputs = [process.communicate(timeout=600) for process in running]
    assert [process.returncode for process in running] == [0] * count, outputs
    for out, _ in outputs:
        assert float(out.split()[0]) == pytest.approx(R_PS, rel=1e-14)
        assert float(out.split()[1]) == pytest.approx(1 - XI_PS / 27**0.5, abs=1e-14)
    return [
        "here" if "True" in out else "apart" if "Compiling" in said else "loaded"
        for out, said in outputs
    ]


def remove(folder, pattern):
    paths = list(folder.glob(pattern))
    assert paths
    for path in paths:
        path.unlink()


@pytest.fixture
def warm(tmp_path):
    """A cache with the stages of the script."""
    rzscan.evaluate("bardeen", {"q": 0.5}, quantities="r_ps,deviations")
    (tmp_path / "cache").mkdir()
    for stage in shipping.all_stages():
        for path in filter(
            lambda p: p.exists(), (cache.bitcode_path(stage), cache.object_path(stage))
        ):
            shutil.copy(path, tmp_path / "cache")
    return tmp_path / "cache"


def test_a_warm_start_does_not_import_numba(warm):
    assert run_at_once(warm, 1) == ["loaded"]


def test_processes_that_start_together_fill_an_empty_cache(warm, tmp_path, monkeypatch):
    """All stages but one are shipped, so that both write every file, and Numba has little to do."""
    monkeypatch.setattr(cache, "SHIPPED", tmp_path / "shipped")
    for stage in set(shipping.all_stages()) - {SMALL}:
        if bitcode := cache._read(cache.bitcode_path(stage)):
            cache.write(cache.shipped_path(stage), bitcode)
    before = f"cache.SHIPPED = cache.Path({str(cache.SHIPPED)!r})"
    assert run_at_once(tmp_path / "new" / "cache", 2, before) == ["apart", "apart"]
    assert run_at_once(tmp_path / "new" / "cache", 1) == ["loaded"]


def test_damaged_entries_are_replaced(warm):
    for path in warm.glob("*.driver.*"):
        path.write_bytes(path.read_bytes()[:1000])
    for path in warm.glob(f"{SMALL}*"):
        content = bytearray(path.read_bytes())
        content[len(content) // 2] ^= 1
        path.write_bytes(content)
    assert "apart" in run_at_once(warm, 2)
    assert run_at_once(warm, 1) == ["loaded"]


def test_a_cache_that_cannot_be_written_is_done_without(warm):
    for path in warm.glob(f"{SMALL}*"):  # permissions would not stop root
        path.unlink()
        path.mkdir()
    before = sorted(warm.iterdir())
    assert run_at_once(warm, 2) == ["apart", "apart"]
    assert sorted(warm.iterdir()) == before


@pytest.mark.parametrize("readable", [True, False])
def test_shipped_bitcode_saves_compiling_unless_llvm_cannot_read_it(warm, readable, monkeypatch):
    monkeypatch.setattr(cache, "SHIPPED", warm.with_name("shipped"))
    bitcode = cache._read(cache.bitcode_path(SMALL))
    cache.write(cache.shipped_path(SMALL), bitcode if readable else bitcode[:200])
    remove(warm, f"{SMALL}*")
    before = f"cache.SHIPPED = cache.Path({str(cache.SHIPPED)!r})"
    assert run_at_once(warm, 1, before) == ["loaded" if readable else "apart"]


def test_without_a_second_process_this_one_compiles_and_keeps_nothing(warm):
    remove(warm, f"{SMALL}*")
    assert run_at_once(warm, 1, "sys.executable = 'no such program'") == ["here"]
    assert not any(warm.glob(f"{SMALL}*"))


@pytest.mark.parametrize("name", ["_add_module", "set_env", "_optimize_final_module"])
def test_a_numba_that_renames_what_is_patched_still_compiles(name, tmp_path, monkeypatch):
    """Numba's sources are rewritten as the compiling process imports them."""
    (tmp_path / "sitecustomize.py").write_text(RENAMING.format(name=name))
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert machine.object_file(compiler.compile_apart([SMALL])[SMALL])
    assert (tmp_path / "renamed").exists()


@pytest.mark.parametrize(
    ("edited", "stages"),
    [
        ("orbits/deviations.py", {SMALL}),
        ("modes/newton.py", {"modes.continuation.find_mode"}),
        ("modes/collocation.py", set()),
        ("simd/backend/lanes.py", set(shipping.all_stages())),
    ],
)
def test_an_edit_changes_the_keys_of_the_stages_that_import_it(
    edited, stages, tmp_path, monkeypatch
):
    def keys():
        paths = cache.object_path, cache.shipped_path
        return {(stage, path(stage).name) for stage in shipping.all_stages() for path in paths}

    before, root = keys(), shutil.copytree(cache.SOURCES, tmp_path / "kernels")
    (root / edited).write_bytes((root / edited).read_bytes() + b"#")
    monkeypatch.setattr(cache, "SOURCES", root)
    assert sorted(stage for stage, _ in keys() - before) == sorted([*stages, *stages])


def test_a_key_covers_all_that_a_stage_imports():
    graph = grimp.build_graph("rzscan", cache_dir=None)
    for stage in shipping.all_stages():
        module = f"rzscan.kernels.{stage}".rpartition(".")[0]
        imported = {m for m in graph.find_upstream_modules(module) if "rzscan.kernels." in m}
        assert imported | {module} <= sources.of_stage(stage).keys()


def test_every_spelling_of_an_import_counts(tmp_path):
    text = (
        "from . import a\nfrom .b import (\n    x,  # (why)\n)\nimport rzscan.kernels.simd.c as c\n"
    )
    (tmp_path / "simd").mkdir()
    for name in "abcd":
        (tmp_path / "simd" / f"{name}.py").touch()
    (tmp_path / "simd" / "new.py").write_text(text)
    found = sources.of_stage("simd.new.stage", tmp_path)
    assert [name.rpartition(".")[2] for name in found] == ["a", "b", "c", "new"]


@pytest.mark.parametrize("change", ["numba", "numpy", "llvmlite", "NUMBA_OPT", "CPU"])
def test_whatever_else_changes_the_code_changes_the_key(change, monkeypatch):
    before, version = cache.object_path(SMALL), cache.metadata.version
    monkeypatch.setattr(cache, "_tools", cache._tools.__wrapped__)
    monkeypatch.setattr(
        cache.metadata, "version", lambda name: version(name) + "+" * (name == change)
    )
    if change == "NUMBA_OPT":
        monkeypatch.setenv(change, "1")
    if change == "CPU":
        monkeypatch.setattr(machine, "cpu", lambda: ("another", ""))
    assert cache.object_path(SMALL) != before


def test_each_width_has_its_own_bitcode():
    assert len({cache.shipped_path(SMALL, each) for each in width.WIDTHS}) == 2


@pytest.mark.skipif(sys.platform == "win32", reason="Windows is asked directly")
@pytest.mark.parametrize(
    ("info", "setting", "lanes"),
    [
        ("processor\t: 0\nflags\t\t: fpu avx2 avx512f avx512dq\n", "", 32),
        ("processor\t: 0\nflags\t\t: fpu avx2\n", "", 16),
        ("processor\t: 0\nFeatures\t: fp asimd\n", "", 16),
        (None, "", 16),
        (None, "32", 32),
    ],
)
def test_the_width_follows_the_cpu_unless_it_is_set(info, setting, lanes, monkeypatch, tmp_path):
    if info:
        (tmp_path / "cpuinfo").write_text(info)
    monkeypatch.setattr(processor, "_CPU_INFO", tmp_path / "cpuinfo")
    monkeypatch.setenv("RZSCAN_LANES", setting)
    assert width._chosen() == lanes


def test_a_width_that_does_not_exist_is_named_and_ignored(monkeypatch):
    monkeypatch.setenv("RZSCAN_LANES", "64")
    with pytest.warns(UserWarning, match="RZSCAN_LANES=64 is ignored: give 16 or 32"):
        assert width._chosen() in (16, 32)


def test_machine_code_is_the_same_from_other_processes(warm, monkeypatch):
    stages = SMALL, "simd.driver.run"
    bitcodes = {stage: cache._read(cache.bitcode_path(stage)) for stage in stages}
    monkeypatch.setattr(compiler, "cores", lambda: 2)
    monkeypatch.setattr(machine, "cpu", lambda: ("generic", ""))
    expected = {stage: machine.object_file(code) for stage, code in bitcodes.items()}
    assert compiler.object_files(bitcodes | {"damaged": b"BC"}) == expected


def test_every_stage_is_shipped():
    used = {
        stage.name
        for step in STEPS.values()
        for kind in KINDS.values()
        for stage in kind.adapted(step)
    }
    assert used | {"simd.driver.run", "metric.table.panels.expand"} < set(shipping.all_stages())


def test_the_default_stages_are_those_that_a_default_scan_loads(monkeypatch):
    asked, addresses = set(), program.addresses
    monkeypatch.setattr(program, "addresses", lambda s, *more: asked.update(s) or addresses(s))
    rzscan.scan("1 - 2/r + 0.37 q^2/r^2", {"q": "0:1:3"})
    assert asked == set(shipping.default_stages())


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no list of users to lack")
def test_without_a_home_nothing_is_kept(monkeypatch, in_empty_folder):
    for name in "HOME", "XDG_CACHE_HOME", "RZSCAN_CACHE_DIR":
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr("pwd.getpwuid", {}.__getitem__)
    cache.write(cache.object_path(SMALL), b"code")
    assert cache._read(cache.object_path(SMALL)) is None
    assert not list(in_empty_folder.iterdir())


def test_a_tilde_in_the_setting_is_the_home(monkeypatch):
    monkeypatch.setenv("RZSCAN_CACHE_DIR", "~/kernels")
    assert cache.folder() == cache.Path.home() / "kernels"


def test_a_compiling_process_that_fails_says_why():
    with pytest.warns(RuntimeWarning, match="exit status 1: AttributeError.*no_such_stage"):
        assert compiler.compile_apart(["simd.driver.no_such_stage"]) == {}
