import pytest

from pydependshm.cli.commands import emulate


@pytest.mark.parametrize(
    ("options", "host"), [([], "127.0.0.1"), (["--serve-host", "localhost"], "localhost")]
)
def test_the_server_is_on_loopback_unless_told_otherwise(dependshm, monkeypatch, options, host):
    monkeypatch.setattr(emulate, "CLIENT_WAIT_S", 0)
    outcome = dependshm("emulate", "frame10", "--rounds", 1, "--serve", 0, *options)
    assert outcome.code == 0
    assert f"Serving on {host}:" in outcome.err
