"""Counts against sums done by hand from the XScale timings."""

import pytest

pytest.importorskip("unicorn")

from nesc_port.xscale.machine import Machine

RETURN = 5  # bx lr, charged in full once the next call starts


def count(cross_compile, body, *arguments):
    source = f".global probe\n.type probe, %function\nprobe:\n{body}\nbx lr\n"
    machine = Machine(cross_compile(source, ".s"))
    machine.call("probe", *arguments)
    before = machine.count
    machine.call("probe", *arguments)
    return machine.count - before


@pytest.mark.parametrize(
    ("body", "cycles"),
    [
        ("add r0, r1, r2; eor r0, r0, r3, lsl #2", 2),
        ("add r0, r1, r2, lsl r3", 2),
        ("ldr r0, [sp, #-8]; add r0, r0, #1", 4),
        ("ldr r0, [sp, #-8]; add r1, r1, #1; add r2, r2, #1; add r0, r0, #1", 4),
        ("ldrsh r0, [sp, #-8]; strh r0, [sp, #-8]", 4),
        ("ldrd r0, r1, [sp, #-8]; strd r0, r1, [sp, #-8]", 6),
        ("mul r0, r1, r2; add r0, r0, #1", 4),
        ("mul r0, r1, r2; mul r3, r1, r2", 3),
        ("smlabb r0, r1, r2, r0; smlabb r0, r1, r2, r0", 3),
        ("smull r0, r1, r2, r3; add r2, r1, #1", 5),
        ("push {r4-r6}; pop {r4-r6}", 10),
    ],
)
def test_straight_code(cross_compile, body, cycles):
    counted = count(cross_compile, body)
    assert (counted.instructions, counted.cycles) == (body.count(";") + 2, cycles + RETURN)


def test_a_loop_is_mispredicted_only_where_it_ends(cross_compile):
    counted = count(cross_compile, "1: subs r0, r0, #1; bne 1b", 1000)
    assert (counted.instructions, counted.cycles) == (2001, 2000 + 4 + RETURN)


def test_arguments_past_the_fourth_and_a_wide_result(cross_compile):
    source = "long long probe(int a, int b, int c, int d, int e, long long f) { return f * e + a; }"
    machine = Machine(cross_compile(source))
    assert machine.call("probe", 1, 0, 0, 0, 3, 0, 5, 7) == (7 << 32 | 5) * 3 + 1
    assert machine.profile() == {"probe": machine.count.cycles}
