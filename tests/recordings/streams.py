from pydependshm.recordings.discover.archives import plan
from pydependshm.recordings.options import ReadOptions


def open_streams(sources, options=None, fs=None, ignore_clock=False, **planning):
    """Every recording in the sources, as `learn` and `check` open them."""
    groups = plan(sources, options or ReadOptions(fs, ignore_clock=ignore_clock), **planning)
    return [stream for group in groups for stream in group.open()]
