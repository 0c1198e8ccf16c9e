"""A pytest plugin that repeats the tests' calls into the C core on ARM64, under qemu-user.

Both CPUs start a call from the same memory. Integers must come out the same bit for bit. Floating
point results are replaced by ARM64's, so that each test's own oracle judges those. Calls are read
from their C types, so a new function needs no code here.
"""

import ctypes
import os
import struct
import subprocess
import weakref
from collections import Counter, deque
from functools import cache, partial

import numpy as np
import pytest

os.environ["DEPENDSHM_PORTABLE"] = "1"

from pydependshm.core import _native

ffi, lib = _native.ffi, _native.lib

ARGUMENTS = 12
ADDRESS_TAKEN = 3
WORD = 2**64


def pytest_addoption(parser):
    parser.addoption("--arm64-build", required=True, help="the folder that rules.mk fills")
    parser.addoption("--arm64-calls", type=int, default=10, help="more repeats more calls")


def pytest_configure(config):
    from hypothesis import settings

    settings.register_profile("arm64", settings(), max_examples=config.option.arm64_calls)
    settings.load_profile("arm64")


def address_of(data):
    return int(ffi.cast("uintptr_t", data))


@cache
def is_real(ctype):
    if ctype.kind == "struct":
        return bool(ctype.fields) and all(is_real(field.type) for _, field in ctype.fields)
    return ctype.cname in ("float", "double")


def symbols(program):
    listing = subprocess.check_output(["nm", "--defined-only", program], text=True)
    return {name: int(at, 16) for at, _, name in map(str.split, listing.splitlines())}


class Buffers:
    """The memory that Python has shown to C and that is still alive."""

    def __init__(self):
        self._live = {}

    def remember(self, make, *arguments):
        data = owner = make(*arguments)
        if make == ffi.from_buffer and isinstance(arguments[-1], np.ndarray):
            owner = arguments[-1]  # a struct may point here long after `data` has gone
            while isinstance(owner.base, np.ndarray):
                owner = owner.base
        ctype, start = ffi.typeof(data), address_of(data)
        size = ffi.sizeof(data if ctype.kind == "array" else ctype.item)
        key = start, start + size, is_real(ctype.item), id(owner)
        if size and key not in self._live:
            self._live[key] = weakref.ref(owner, lambda _: self._live.pop(key, None))
        return data

    def reached_from(self, words):
        """Start, end and whether it holds reals, for all to which a chain of pointers leads."""
        spans = np.array([key[:3] for key in [*self._live]], np.uint64).reshape(-1, 3)
        is_reached, words = np.zeros(len(spans), bool), np.array(words, np.uint64)
        while len(words):
            words = np.sort(words[(words >= spans[:, 0].min(initial=WORD - 1)) & (words < 2**47)])
            is_hit = words.searchsorted(spans[:, 1]) > words.searchsorted(spans[:, 0])
            found = spans[is_hit & ~is_reached].tolist()
            is_reached |= is_hit
            inside = (words_in(start, read(start, end)) for start, end, real in found if not real)
            words = np.concatenate([words[:0], *inside])
        return sorted(set(map(tuple, spans[is_reached].tolist())))


def read(start, end):
    return np.frombuffer(bytearray(ctypes.string_at(start, end - start)), np.uint8)


def words_in(start, image):
    """A view of the aligned words."""
    aligned = image[-start % 8 :]
    return aligned[: len(aligned) // 8 * 8].view(np.uint64)


class Server:
    """server.c with a build of the core."""

    def __init__(self, *command):
        self._command, self._process = command, None
        self._addresses, native = symbols(command[-1]), symbols(_native.__file__)
        entry = ctypes.cast(ctypes.CDLL(_native.__file__).PyInit__native, ctypes.c_void_p).value
        base = entry - native["PyInit__native"]
        # A struct may point to a function or a table, which lies elsewhere in the server.
        shared = native.keys() & self._addresses.keys()
        self.moved = {base + native[name]: self._addresses[name] for name in shared}
        self._library = min(self.moved), max(self.moved)

    def translated(self, span, image):
        image = image.copy()
        words, (first, last) = words_in(span[0], image), self._library
        for at in () if span[2] else np.flatnonzero((words >= first) & (words <= last)):
            words[at] = self.moved.get(int(words[at]), words[at])
        return image

    def call(self, name, gives_real, words, spans, images):
        """The result's bytes, and the images afterwards."""
        padding, images = [0] * (ARGUMENTS - len(words)), [*map(self.translated, spans, images)]
        header = self._addresses[name], gives_real, len(spans), *words, *padding
        table = np.array([(start, end - start) for start, end, _ in spans], np.uint64)
        request = b"".join([struct.pack(f"{len(header)}Q", *header), table.tobytes(), *images])
        ends = np.cumsum([8, *map(len, images)])
        for _ in range(3):  # each start lies at other addresses
            self._process = process = self._process or subprocess.Popen(
                self._command, stdin=subprocess.PIPE, stdout=subprocess.PIPE
            )
            try:
                process.stdin.write(request)
                process.stdin.flush()
            except BrokenPipeError:
                pass
            if len(answer := process.stdout.read(ends[-1])) == ends[-1]:
                return answer[:8], np.split(np.frombuffer(answer, np.uint8), ends)[1:-1]
            if (code := self.stop()) != ADDRESS_TAKEN:
                break
        pytest.fail(f"{name} ended with code {code} in {self._command[-1]}")

    def stop(self):
        process, self._process = self._process, None
        if process:
            process.communicate()
            return process.returncode
        return None


class Mirror:
    def __init__(self, folder, calls):
        self._arm64 = Server("qemu-aarch64", f"{folder}/server")
        self._witness = Server(f"{folder}/witness")
        self.buffers, self.repeated, self._calls = Buffers(), Counter(), calls
        self._payloads = deque(maxlen=16)
        self._made, self._next = Counter(), Counter()

    def pytest_runtest_logstart(self):
        self._made, self._next = Counter(), Counter()

    def is_due(self, name):
        """A test's first calls of each function, and then ever fewer of them."""
        made = self._made[name] = self._made[name] + 1
        if is_due := made >= self._next[name]:
            self._next[name] = made + 1 + made // self._calls
        return is_due

    def call(self, name, *arguments):
        function = getattr(lib, name)
        # A packet that was read points into its bytes, for a later call to follow.
        self._payloads += (
            self.buffers.remember(ffi.from_buffer, "uint8_t[]", argument)
            for argument in arguments
            if isinstance(argument, bytes)
        )
        if not self.is_due(name):
            return function(*arguments)
        signature = ffi.typeof(function)
        arguments = [*map(self._as_c, signature.args, arguments)]
        words = [(address_of(a) if isinstance(a, ffi.CData) else int(a)) % WORD for a in arguments]
        spans, gives_real = self.buffers.reached_from(words), is_real(signature.result)
        request = name, gives_real, words, spans, [read(*span[:2]) for span in spans]
        (answer, images), result = self._arm64.call(*request), function(*arguments)
        self.repeated[name] += 1
        for n, (span, image) in enumerate(zip(spans, images, strict=True)):
            here = read(*span[:2])
            if not (is_other := image != self._arm64.translated(span, here)).any():
                continue
            if span[2]:
                ctypes.memmove(span[0], image.ctypes.data, len(image))
                continue
            # Padding and other bytes that were never set differ between native builds too.
            is_set = self._witness.call(*request)[1][n] == self._witness.translated(span, here)
            if len(wrong := np.flatnonzero(is_other & is_set)):
                pytest.fail(f"{name} on ARM64: bytes {wrong} of a buffer of {len(image)} differ")
        if gives_real:
            return struct.unpack("d", answer)[0]
        if result is not None:
            size = ffi.sizeof(signature.result)
            value = address_of(result) if isinstance(result, ffi.CData) else result
            expected = (self._arm64.moved.get(value, value) % WORD).to_bytes(8, "little")
            if answer[:size] != expected[:size]:
                pytest.fail(f"{name} gave {expected[:size]} here and {answer[:size]} on ARM64")
        return result

    def _as_c(self, ctype, argument):
        assert not is_real(ctype) and ctype.kind != "struct", "server.c passes only words"
        if ctype.kind != "pointer" or isinstance(argument, ffi.CData):
            return argument
        if isinstance(argument, bytes):
            return ffi.cast(ctype, ffi.from_buffer(argument))
        return self.buffers.remember(ffi.new, ffi.getctype(ctype.item, "[]"), argument)

    def pytest_terminal_summary(self, terminalreporter):
        total, functions = self.repeated.total(), len(self.repeated)
        terminalreporter.write_line(f"{total:,} calls of {functions} functions ran on ARM64")

    def pytest_sessionfinish(self, session):
        self._arm64.stop()
        self._witness.stop()
        if not self.repeated:
            session.exitstatus = pytest.ExitCode.TESTS_FAILED


class Overlay:
    """`base` with some attributes replaced."""

    def __init__(self, base, **replaced):
        self.__dict__.update({name: getattr(base, name) for name in dir(base) if name[0] != "_"})
        self.__dict__.update(replaced)


@pytest.hookimpl(tryfirst=True)
def pytest_load_initial_conftests(early_config):
    """Before anything has taken `ffi` and `lib` from the compiled module."""
    options = early_config.known_args_namespace
    mirror = Mirror(options.arm64_build, options.arm64_calls)
    early_config.pluginmanager.register(mirror)
    functions = {name for name in dir(lib) if name.startswith("dsh_")}
    functions.remove("dsh_host_has_vectors")  # the one answer that differs by design
    _native.lib = Overlay(lib, **{name: partial(mirror.call, name) for name in functions})
    makers = {name: getattr(ffi, name) for name in ("new", "from_buffer")}
    _native.ffi = Overlay(
        ffi, **{name: partial(mirror.buffers.remember, make) for name, make in makers.items()}
    )
