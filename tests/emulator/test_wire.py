import binascii
import random
import shutil
import socket
import struct
import subprocess
import threading

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pydependshm.emulator import BROADCAST, SerialPacket
from pydependshm.emulator.wire.console import SerialConsole
from pydependshm.emulator.wire.forwarder import ForwarderClient, ForwarderServer
from pydependshm.emulator.wire.framing import SerialDecoder, encode_serial
from pydependshm.emulator.wire.pcap import pcap_writer
from pydependshm.errors import InputError

addresses = st.integers(0, 0xFFFF)
payloads = st.lists(st.sampled_from(b"\x7d\x7e\x5d\x5e\x00a"), max_size=114).map(bytes)
packets = st.builds(SerialPacket, addresses, addresses, st.integers(0, 255), payloads)


def numbered(count, size=4):
    return [SerialPacket(1, 0, 9, number.to_bytes(size)) for number in range(count)]


def read_to_end(client):
    received = []
    with pytest.raises(ConnectionError):
        while True:
            received += client.read(10)
    return received


@pytest.mark.skipif(not shutil.which("tshark"), reason="tshark is not installed")
def test_tshark_decodes_the_capture(bench, tmp_path):
    network, times = bench({(0, 1): 60, (0, 2): 60, (1, 2): 60}), []
    network.listener()
    network.sender(0, 5, ack=True, retries=3)
    network.sender(BROADCAST, 3, size=7)
    network.sniff(lambda time, _: times.append(time))
    with pcap_writer(tmp_path / "air.pcap") as write:
        network.sniff(write)
        network.run(1)
    fields = "frame_type fcs_ok src16 dst16 dst_pan ack_request"
    command = [
        "tshark",
        "-n",
        "-r",
        tmp_path / "air.pcap",
        "-T",
        "fields",
        "-e",
        "frame.time_epoch",
    ]
    command += ["-e", "frame.len", *(f"-ewpan.{field}" for field in fields.split())]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    rows = [
        line.split("\t") for line in output.replace("True", "1").replace("False", "0").splitlines()
    ]
    assert [round(float(row[0]) * 1e9) for row in rows] == times == sorted(times)
    assert sorted(tuple(row[1:]) for row in rows) == sorted(
        [("127", "0x0001", "1", "0x0001", "0x0000", "0x0022", "1")]
        * network.motes[1].radio.sent_to[0]
        + [("20", "0x0001", "1", "0x0002", "0xffff", "0x0022", "0")] * 3
        + [("5", "0x0002", "1", "", "", "", "0")] * network.frames.acks
    )


def test_serial_framing_matches_bytes_written_by_hand():
    body = bytes.fromhex("45 00 ffff 0102 02 22 07 7e 7d")
    crc = binascii.crc_hqx(body, 0)
    expected = bytes.fromhex("7e 45 00 ffff 0102 02 22 07 7d5e 7d5d") + struct.pack(
        "<HB", crc, 0x7E
    )
    assert encode_serial(SerialPacket(0x0102, 0xFFFF, 7, b"\x7e\x7d")) == expected


@settings(derandomize=True, deadline=None, max_examples=60, database=None)
@given(st.lists(st.tuples(st.binary(max_size=20), packets), max_size=5), st.integers(1, 50))
def test_the_decoder_finds_every_packet_between_any_noise_in_any_pieces(stream, piece):
    line = b"".join(noise + encode_serial(packet) for noise, packet in stream)
    decoder = SerialDecoder()
    found = [p for at in range(0, len(line), piece) for p in decoder.feed(line[at : at + piece])]
    assert found == [packet for _, packet in stream]


def test_a_corrupt_byte_costs_only_its_own_packet():
    first, second, third = numbered(3)
    for place in range(1, len(encode_serial(second)) - 1):
        for bit in range(8):
            corrupt = bytearray(encode_serial(second))
            corrupt[place] ^= 1 << bit
            decoder = SerialDecoder()
            assert decoder.feed(encode_serial(first) + corrupt + encode_serial(third)) == [
                first,
                third,
            ]
            assert decoder.rejected >= 1


def test_the_decoder_reads_packets_that_ask_for_an_ack_and_skips_acks():
    def framed(body):
        return b"\x7e" + body + struct.pack("<H", binascii.crc_hqx(body, 0)) + b"\x7e"

    [packet], decoder = numbered(1), SerialDecoder()
    assert decoder.feed(framed(b"\x43\x05") + framed(b"\x44\x06" + packet.to_bytes())) == [packet]
    assert decoder.rejected == 0


def test_the_server_speaks_the_protocol_on_loopback():
    with ForwarderServer(0) as server, socket.create_connection((server.host, server.port)) as raw:
        assert server.host == "127.0.0.1"
        raw.sendall(b"U ")
        server.publish(SerialPacket(0x0102, 0xFFFF, 7, b"hi"))
        assert raw.makefile("rb").read(13) == b"U \x0a" + bytes.fromhex("00ffff0102022207") + b"hi"


def test_early_and_late_clients_get_every_packet():
    sent = numbered(3000)
    with ForwarderServer(0) as server:
        assert not server.wait_for_client(0)
        early = ForwarderClient(port=server.port)
        assert server.wait_for_client(10)
        assert early.read(0.01) == []
        for packet in sent:
            server.publish(packet)
        late = ForwarderClient(port=server.port)
    with early, late:
        assert read_to_end(early) == read_to_end(late) == sent


def test_a_client_later_than_the_backlog_gets_its_newest_packets():
    with ForwarderServer(0, backlog=1000) as server:
        for packet in numbered(3000):
            server.publish(packet)
        client = ForwarderClient(port=server.port)
    with client:
        assert read_to_end(client) == numbered(3000)[-1000:]


def test_stalled_mute_and_vanished_clients_hold_up_nobody():
    sent, received = numbered(60_000, size=240), []  # more than the sockets' buffers hold
    server = ForwarderServer(0)
    ForwarderClient(port=server.port).close()
    with (
        ForwarderClient(port=server.port),
        socket.create_connection((server.host, server.port)),
        ForwarderClient(port=server.port) as reader,
    ):
        for packet in sent:
            server.publish(packet)
        while len(received) < len(sent):
            received += reader.read(10)
        server.close(linger_s=0)
    assert received == sent


def test_a_port_in_use_is_a_clear_error():
    with ForwarderServer(0) as server, pytest.raises(InputError, match="cannot serve on 127"):
        ForwarderServer(server.port)


@pytest.fixture
def peer():
    """Starts a server that sends the given bytes in small pieces, and returns its port."""
    with socket.create_server(("127.0.0.1", 0)) as listener:

        def serve(data):
            with listener.accept()[0] as connection:
                connection.recv(2)
                rng = random.Random(0)
                while data:
                    data = data[connection.send(data[: rng.randint(2, 5)]) :]

        def start(data):
            threading.Thread(target=serve, args=(data,), daemon=True).start()
            return listener.getsockname()[1]

        yield start


def test_the_client_skips_what_is_no_active_message(peer):
    [packet] = numbered(1)
    with ForwarderClient(port=peer(b"U!\x00\x02ab\x0c" + packet.to_bytes())) as client:
        assert (read_to_end(client), client.rejected) == ([packet], 2)


def test_the_client_refuses_another_protocol(peer):
    with pytest.raises(ConnectionError, match="does not speak"):
        ForwarderClient(port=peer(b"HT"))


def test_what_clients_send_waits_for_the_motes_up_to_the_backlog():
    sent = numbered(12)
    with ForwarderServer(0, backlog=10) as server:
        with socket.create_connection((server.host, server.port)) as raw:
            raw.sendall(b"U \x02ab")  # no active message
            assert raw.recv(2) == b"U "
        with ForwarderClient(port=server.port) as client:  # which hangs up at once
            for packet in sent:
                client.send(packet)
    assert (server.take_received(), server.rejected) == (sent[:10], 3)
    assert server.take_received() == []


def test_the_console_makes_lines_of_printf_whatever_runs_on_the_mote(bench):
    payloads = [b"one\r\ntw\0\0", b"o\nthr", b"\0\1"]

    def send(mote, *_):
        if payloads:
            mote.serial.send(100, payloads.pop(0))
        else:
            mote.serial.write(b"ee")

    network = bench()
    mote = network.script(booted=send, serial_send_done=send).mote
    console = SerialConsole(network)
    network.run(1)
    console.end_lines()
    shown = [entry.get("text") or entry["payload"] for entry in console.take()]
    assert (shown, console.packets, console.take()) == (["one", "two", "0001", "three"], {0: 3}, [])
    assert mote.usage().kernel_mah["serial"] == pytest.approx(31 * 2 * 10 / 115200 / 3600, rel=1e-4)
