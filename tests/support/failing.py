"""A file system that lacks a feature: Linux's seccomp makes one system call fail."""

import ctypes
import platform
import struct
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

_NUMBERS = {"x86_64": {"flock": 73, "fallocate": 285}, "aarch64": {"flock": 32, "fallocate": 47}}
_SET_SECCOMP, _FILTER, _NO_NEW_PRIVILEGES = 22, 2, 38
_LOAD, _IF_EQUAL, _RETURN, _FAIL, _ALLOW = 0x20, 0x15, 0x06, 0x50000, 0x7FFF0000


def where_fails(call, code, work):
    """The result of `work()`, in a thread where that call gives this errno."""
    if sys.platform != "linux" or platform.machine() not in _NUMBERS:
        pytest.skip("needs Linux's seccomp")
    steps = [
        (_LOAD, 0, 0, 0),
        (_IF_EQUAL, 0, 1, _NUMBERS[platform.machine()][call]),
        (_RETURN, 0, 0, _FAIL | code),
        (_RETURN, 0, 0, _ALLOW),
    ]
    program = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *each) for each in steps))
    described = struct.pack("HP", len(steps), ctypes.addressof(program))

    def filtered():
        prctl, zero = ctypes.CDLL(None).prctl, ctypes.c_ulong()
        prctl(_NO_NEW_PRIVILEGES, ctypes.c_ulong(1), zero, zero, zero)
        if prctl(_SET_SECCOMP, ctypes.c_ulong(_FILTER), described, zero, zero):
            pytest.skip("seccomp is not allowed here")
        return work()

    with ThreadPoolExecutor(1) as pool:
        return pool.submit(filtered).result()
