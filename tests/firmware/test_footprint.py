import pytest

pytest.importorskip("elftools")

from nesc_port.xscale.footprint import DoesNotFitError, measure

CHAIN = """
#define FRAME(name, bytes, then) __attribute__((noinline)) void name(void) { \\
    volatile char frame[bytes]; frame[0] = 0; then; frame[1] = 0; }
FRAME(leaf, 5000, )
FRAME(small, 40, )
void (*volatile hook)(void) = leaf;
FRAME(middle, 300, hook())
FRAME(top, 100, small(); middle())
"""


def test_the_worst_stack_agrees_with_the_compiler_through_a_pointer(cross_compile, tmp_path):
    image = cross_compile(CHAIN, flags=["-fstack-usage"])
    rows = [line.split("\t") for line in next(tmp_path.glob("*.su")).read_text().splitlines()]
    frames = {place.rsplit(":", 1)[1]: int(size) for place, size, _ in rows}
    assert measure(image).stack == frames["top"] + frames["middle"] + frames["leaf"]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("float f(float x) { return x * x; }", "floating point"),
        ("int f(double x) { return (int)x; }", "floating point"),
        (
            "double floor(double); double (*f(void))(double) { return floor; }",
            "floating point|libm",
        ),
        ("#include <stdlib.h>\nvoid *f(void) { return malloc(9); }", "the heap"),
        ("char big[192 * 1024 - 50]; void f(void) { volatile char s[99]; s[0] = 0; }", "of RAM"),
        ("int f(int n) { return n < 2 ? n : f(n - 1) ^ f(n - 2); }", "recursion"),
        ("void f(int n) { volatile char s[n]; s[0] = 0; }", "variable size"),
    ],
)
def test_what_a_mote_cannot_run_is_refused(cross_compile, source, cause):
    with pytest.raises(DoesNotFitError, match=cause):
        measure(cross_compile(source))


def test_a_mote_without_the_papers_kernels_is_refused(cross_compile):
    image = cross_compile("void dsh_histogram_add(void) {} void dsh_mutual_information(void) {}")
    with pytest.raises(DoesNotFitError, match="does not link dsh_kalman_fixed_run"):
        measure(image.rename(image.with_stem("DependShmMoteAppC")))
