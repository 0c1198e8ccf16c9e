"""Our start-up, timer, interrupt and UART drivers on QEMU's PXA270, which we did not write.

The same image then runs on our own model. QEMU's core does not come back from a sleep, so there
the test ends once the alarm that would wake it has rung.
"""

import json
import shutil
import socket
import struct
import subprocess
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest

from pydependshm.emulator import Network, SerialPacket
from pydependshm.emulator.imote2 import ImageProgram
from pydependshm.emulator.wire.framing import SerialDecoder, encode_serial

QUESTION = SerialPacket(0, 1, 2, bytes(range(30, 140)))  # It holds a flag and an escape.
PERIOD = 3277
PATIENCE_S = 60
RTSR, PERIODIC_ALARM_HAS_RUNG = 0x40900008, 1 << 13


@pytest.fixture(scope="module")
def ticker(build_image):
    return build_image(Path(__file__).with_name("ticker") / "TickerAppC.nc")


@pytest.fixture
def qemu(ticker, tmp_path):
    """Its serial line and its machine protocol, each on a pair of sockets."""
    if not shutil.which("qemu-system-arm"):
        pytest.skip("no qemu-system-arm")
    flash = tmp_path / "flash.bin"
    flash.write_bytes(ImageProgram(ticker).image.flash(1).ljust(32 << 20, b"\xff"))
    with ExitStack() as stack:
        ends = [*socket.socketpair(), *socket.socketpair()]
        for end in ends:
            stack.enter_context(end).settimeout(PATIENCE_S)
        theirs = [end.fileno() for end in ends[1::2]]
        options = f"""-M verdex -display none -nic none -rtc clock=vm
            -chardev socket,id=line,fd={theirs[0]} -serial null -serial null -serial chardev:line
            -chardev socket,id=control,fd={theirs[1]} -mon control,mode=control"""
        command = [
            "qemu-system-arm",
            *options.split(),
            "-drive",
            f"if=pflash,format=raw,file={flash}",
        ]
        process = stack.enter_context(
            subprocess.Popen(command, pass_fds=theirs, stdout=subprocess.DEVNULL)
        )
        stack.callback(process.kill)
        yield ends[0], stack.enter_context(ends[2].makefile("rw"))


def order(control, command, **arguments):
    print(json.dumps({"execute": command, "arguments": arguments}), file=control, flush=True)
    return next(reply["return"] for reply in map(json.loads, control) if "return" in reply)


def lateness(packets, boot):
    """Checks the five reports of one boot, and gives when each was due and how late it was."""
    boots, counts, copied, ticks, due = np.array(
        [struct.unpack(">5I", p.payload) for p in packets]
    ).T
    assert boots.tolist() == [boot] * 5
    assert counts.tolist() == (copied - 76).tolist() == [1, 2, 3, 4, 5]
    assert np.diff(due).tolist() == [PERIOD] * 4
    return due, ticks - due


def is_the_answer(packet):
    return (packet.am_type, packet.destination, packet.payload) == (2, 7, QUESTION.payload[::-1])


def test_on_qemu_an_image_boots_ticks_talks_and_sets_its_wake_up(qemu):
    (line, control), decoder, packets = qemu, SerialDecoder(), []
    while len(packets) < 5:
        packets += decoder.feed(line.recv(1))
    line.sendall(encode_serial(QUESTION, 9))
    while len(packets) < 6:
        packets += decoder.feed(line.recv(1))
    # QEMU goes by the PC's clock, so an alarm may be any amount late, but never early.
    assert min(lateness(packets[:5], 1)[1]) >= 0
    assert is_the_answer(packets[5])
    assert decoder.rejected == 0

    order(control, "qmp_capabilities")
    peek, deadline = {"command-line": f"xp/1wx {RTSR}"}, time.monotonic() + PATIENCE_S
    while (
        not int(order(control, "human-monitor-command", **peek).split()[1], 16)
        & PERIODIC_ALARM_HAS_RUNG
    ):
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_on_our_model_it_does_the_same_and_boots_again(ticker):
    network, packets = Network(), []
    mote = network.add_mote(ImageProgram(ticker), (0, 0), address=1, mains=True)
    mote.serial.listeners.append(packets.append)
    network.run(0.55)
    mote.serial.inject(QUESTION)
    network.run(5)
    (before, late), (after, late_again) = lateness(packets[:5], 1), lateness(packets[6:], 2)
    assert is_the_answer(packets[5])
    assert {*late, *late_again} <= {0, 1}
    # From the last tick at 0.51 s: the wait for the question, two packets, a period, the sleep
    # with its reset, and a period. The answer counts as sent once its end is in the FIFO.
    longest_s = 0.04 + 2 * 0.011 + 0.1 + 0.51 + 0.1
    assert longest_s - 0.007 < (after[0] - before[-1]) / 32768 < longest_s
