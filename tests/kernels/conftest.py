import pytest

from pydependshm.core import cpu


@pytest.fixture(scope="module", params=["portable", "vector"])
def either_path(request):
    """Runs a module's tests on the portable C and on the vector code."""
    if request.param == "vector" and not cpu.use_vectors:
        pytest.skip("this CPU has no AVX2")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cpu, "use_vectors", request.param == "vector")
        yield
