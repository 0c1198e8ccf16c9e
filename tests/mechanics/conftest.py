import pytest


@pytest.fixture(scope="session")
def opensees():
    try:
        import openseespy.opensees as ops
    except (ImportError, RuntimeError) as error:  # It raises the second if a library is absent.
        pytest.skip(f"OpenSeesPy cannot be imported: {error}")
    return ops
