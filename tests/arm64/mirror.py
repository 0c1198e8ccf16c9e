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
from collections import Counter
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
    parser.addoption("--arm64-server", required=True, help="server.c and csrc, built for ARM64")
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
    def __init__(self, program):
        self._program, self._process = program, None

    def call(self, function, gives_real, words, spans, images, litter=0):
        """The result's bytes, and the images afterwards. `litter` fills the stack first."""
        header = function, gives_real, litter, len(spans), *words, *[0] * (ARGUMENTS - len(words))
        table = np.array([(start, end - start) for start, end, _ in spans], np.uint64)
        request = b"".join([struct.pack(f"{len(header)}Q", *header), table.tobytes(), *images])
        ends = np.cumsum([8, *map(len, images)])
        for _ in range(3):  # each start of qemu lies at other addresses
            self._process = process = self._process or subprocess.Popen(
                ["qemu-aarch64", self._program], stdin=subprocess.PIPE, stdout=subprocess.PIPE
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
        pytest.fail(f"the C core ended with code {code} on ARM64")

    def stop(self):
        process, self._process = self._process, None
        if process:
            process.communicate()
            return process.returncode
        return None


class Mirror:
    def __init__(self, program, calls):
        self.server, self.buffers = Server(program), Buffers()
        self.repeated, self._calls = Counter(), calls
        self._made, self._next = Counter(), Counter()
        self.addresses, native = symbols(program), symbols(_native.__file__)
        entry = ctypes.cast(ctypes.CDLL(_native.__file__).PyInit__native, ctypes.c_void_p).value
        base = entry - native["PyInit__native"]
        # A struct may point to a function or a table, which lies elsewhere on ARM64.
        shared = native.keys() & self.addresses.keys()
        self._moved = {base + native[name]: self.addresses[name] for name in shared}
        self._library = min(self._moved), max(self._moved)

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
        if not self.is_due(name):
            return function(*arguments)
        signature = ffi.typeof(function)
        arguments = [*map(self._as_c, signature.args, arguments)]
        words = [(address_of(a) if isinstance(a, ffi.CData) else int(a)) % WORD for a in arguments]
        spans, gives_real = self.buffers.reached_from(words), is_real(signature.result)
        before = [*map(self._image, spans)]
        on_arm64 = partial(self.server.call, self.addresses[name], gives_real, words, spans, before)
        (answer, images), result = on_arm64(), function(*arguments)
        self.repeated[name] += 1
        for n, (span, image) in enumerate(zip(spans, images, strict=True)):
            if not (is_wrong := image != self._image(span)).any():
                continue
            if span[2]:
                ctypes.memmove(span[0], image.ctypes.data, len(image))
                continue
            # Bytes that were never set, such as those beyond a frame's length, may differ.
            is_set = on_arm64(0x55)[1][n] == on_arm64(0xAA)[1][n]
            if len(wrong := np.flatnonzero(is_wrong & is_set)):
                pytest.fail(f"{name} on ARM64: bytes {wrong} of a buffer of {len(image)} differ")
        if gives_real:
            return struct.unpack("d", answer)[0]
        if result is not None:
            size = ffi.sizeof(signature.result)
            value = address_of(result) if isinstance(result, ffi.CData) else result
            expected = (self._moved.get(value, value) % WORD).to_bytes(8, "little")
            if answer[:size] != expected[:size]:
                pytest.fail(f"{name} gave {expected[:size]} here and {answer[:size]} on ARM64")
        return result

    def _as_c(self, ctype, argument):
        assert not is_real(ctype) and ctype.kind != "struct", "server.c passes only words"
        if ctype.kind != "pointer" or isinstance(argument, ffi.CData):
            return argument
        item = "char" if ctype.item.kind == "void" else ctype.item
        return self.buffers.remember(ffi.new, ffi.getctype(item, "[]"), argument)

    def _image(self, span):
        image = read(*span[:2])
        words, (first, last) = words_in(span[0], image), self._library
        for at in () if span[2] else np.flatnonzero((words >= first) & (words <= last)):
            words[at] = self._moved.get(int(words[at]), words[at])
        return image

    def pytest_terminal_summary(self, terminalreporter):
        total, functions = self.repeated.total(), len(self.repeated)
        terminalreporter.write_line(f"{total:,} calls of {functions} functions ran on ARM64")

    def pytest_sessionfinish(self, session):
        self.server.stop()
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
    mirror = Mirror(options.arm64_server, options.arm64_calls)
    early_config.pluginmanager.register(mirror)
    functions = {name for name in dir(lib) if name.startswith("dsh_")}
    functions.remove("dsh_host_has_vectors")  # the one answer that differs by design
    _native.lib = Overlay(lib, **{name: partial(mirror.call, name) for name in functions})
    makers = {name: getattr(ffi, name) for name in ("new", "from_buffer")}
    _native.ffi = Overlay(
        ffi, **{name: partial(mirror.buffers.remember, make) for name, make in makers.items()}
    )
