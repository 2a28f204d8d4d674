"""The benchmark's peers do rzscan's job, and its command runs. No time is judged here."""

import ctypes
import json

import numpy as np
import pytest

from benchmarks import avx2, comparison, floor, images, modes
from benchmarks.__main__ import main
from benchmarks.peers.pointwise import with_scipy
from benchmarks.peers.vectorised import with_numpy
from rzscan.kernels.flags import Flag
from rzscan.kernels.simd import machine


@pytest.mark.parametrize("name", comparison.CHARGES)
@pytest.mark.parametrize("peer", [with_scipy, with_numpy])
def test_the_peers_give_the_same_answers(name, peer):
    assert comparison.agree(comparison.differences(name, peer(name), 16))


def test_the_peer_gives_the_same_greybody_factors():
    assert modes.greybody_difference([0.1, 0.5]) < 1e-6


@pytest.mark.parametrize("impacts", [None, np.array([0, 3, 5.1, 5.3, 12])])
def test_the_peer_gives_the_same_rings_and_rays(impacts):
    assert images.agree(np.array([0.1, 0.75]), impacts)


@pytest.mark.parametrize(("key", "factor"), [("r0", 1 + 1e-8), ("a3", 1.001), ("xi_ps", np.nan)])
def test_a_wrong_peer_is_caught(key, factor):
    def peer(charges):
        values = with_numpy("bardeen")(charges)
        return values | {key: values[key] * factor}

    assert not comparison.agree(comparison.differences("bardeen", peer, 16))


def test_another_cpu_may_differ_only_where_a_flag_says_so():
    def difference(value, status):
        ours = {"r0": np.array([2, np.nan]), "status": np.zeros(2, np.uint32)}
        theirs = {"r0": np.array([value, np.nan]), "status": np.array([status, 0], np.uint32)}
        return avx2.difference(ours, theirs)

    assert difference(3, 0) == 0.5
    assert difference(3, Flag.imprecise_orbits.value) == 0
    assert difference(2, Flag.no_isco.value) == np.inf
    assert not difference(np.nan, 0) <= avx2.TOLERANCE


def test_the_floor_counts_each_lane_each_time_round_a_loop():
    text = """
    declare <4 x double> @llvm.sqrt.v4f64(<4 x double>)
    define void @f(i64 %n) {
    start:
      %once = fdiv contract <4 x double> zeroinitializer, zeroinitializer
      br label %loop
    loop:
      %k = phi i64 [0, %start], [%next, %loop]
      %a = tail call <4 x double> @llvm.sqrt.v4f64(<4 x double> %once)
      %b = fmul contract <4 x double> %a, %a
      %c = fmul <4 x double> %b, %a
      %next = add i64 %k, 1
      %more = icmp ult i64 %next, %n
      br i1 %more, label %loop, label %end
    end:
      ret void
    }"""
    counts = np.zeros(3, np.int64)
    code = machine.Code(machine.assemble(floor.with_counters(text, counts.ctypes.data), "f"))
    ctypes.CFUNCTYPE(None, ctypes.c_int64)(code.address)(5)
    assert counts.tolist() == [4, 4 * 5, 2 * 4 * 5]


def test_a_tiny_run_prints_and_saves_its_measurements(tmp_path, capsys):
    assert main(["--quick", "--no-jax", "--only", "peers,stages", "-o", str(tmp_path)]) == 0
    printed, markdown = capsys.readouterr().out, (tmp_path / "speed.md").read_text("utf-8")
    assert all("times faster than NumPy" in text for text in (printed, markdown))
    assert "Skipped JAX" in printed
    tables = json.loads((tmp_path / "speed.json").read_text())["tables"]
    assert list(tables) == ["summary", "peers", "stages"]
    assert [row[1] for row in tables["peers"]["rows"]] == ["rzscan", "SciPy", "NumPy"] * 2
    assert (tmp_path / "speed.png").read_bytes().startswith(b"\x89PNG")


def test_every_group_gets_the_options_that_it_needs(tmp_path, capsys):
    assert main(["--quick", "--only", "groups", "-o", str(tmp_path)]) == 0
    assert "| source_profiles |" in capsys.readouterr().out


def test_a_users_own_formula(tmp_path, capsys):
    words = ["--metric", "1 - 2M/r + Q^2/r^2", "Q=0:1", "--quick", "--only", "shuffled"]
    assert main([*words, "-o", str(tmp_path)]) == 0
    assert "| 1 - 2M/r + Q^2/r^2 |" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--only", "peer"], "unknown part 'peer'"),
        (["q=0:1"], "needs --metric"),
        (["--metric", "bardeen", "z=1"], "unknown charge 'z'"),
        (["--yardstick", "nowhere"], "holds no yardstick.py"),
    ],
)
def test_bad_input_names_its_cause(words, cause, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(words)
    assert cause in capsys.readouterr().err
