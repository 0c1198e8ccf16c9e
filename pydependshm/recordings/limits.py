"""Sizes past which input is refused. Each is far above real use.

| What | Limit |
|---|---|
| Channels, and files in a zip | 1,024 |
| Files under the folders given | 1,000,000 |
| The ratio of two rates | 10,000 |
| A line of text | 64 Mi characters |
| Unpacked size | 200 times the packed size (64 MiB is always allowed), and 64 GiB |
| Samples held in memory by `read`, `learn` and formats that do not stream | 2 GiB |
| A table of weather or frequencies, in memory | the same |
| The time that Dewesoft's or imc's library may take for a file | 10 minutes |
| All the gaps in a recording | 20 million samples |
| A layout, scenario or matrix in text | 32 MiB |
"""

from pydependshm.errors import InputError

MAX_CHANNELS = 1024
MAX_LINE_CHARACTERS = 64 * 2**20  # a line may hold a whole channel
MAX_MEMORY_BYTES = 2 * 2**30  # for whatever cannot be streamed
MAX_SETTINGS_BYTES = 32 * 2**20  # layouts, scenarios and matrices in text
MAX_UNPACKED_BYTES = 64 * 2**30
MAX_COMPRESSION_RATIO = 200  # measured signals compress by less than 20
MAX_FILES = 1_000_000
MAX_GAP_SAMPLES = 20_000_000
RATE_RANGE_HZ = (1e-6, 1e8)


def check_channel_count(count: int, source: str) -> None:
    if count > MAX_CHANNELS:
        raise InputError(f"{source}: {count} channels; the limit is {MAX_CHANNELS}")


def check_memory(size: int, source: str) -> None:
    if size > MAX_MEMORY_BYTES:
        raise InputError(
            f"{source}: too large to hold in memory (the limit is {MAX_MEMORY_BYTES >> 30} GiB); "
            "split it, or check it from a format that streams, such as .npy or HDF5"
        )
