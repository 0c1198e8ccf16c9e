"""What must hold for any bytes that are given as a text file."""

import json
import warnings
from contextlib import suppress
from pathlib import Path
from unittest.mock import patch

from numpy.testing import assert_array_equal

from pydependshm.errors import InputError
from pydependshm.recordings.clock import regridding
from pydependshm.recordings.formats import delimited
from pydependshm.recordings.reading import open_stream
from pydependshm.recordings.site.layout import read_layout
from pydependshm.recordings.site.matrices import read_matrix
from pydependshm.recordings.summary import summarise

SEEDS = (
    "time_s,a (g),b\n0.00,0.1,-2e-3\n0.01,,NaN\n0.02,0.3,1\n0.05,0.2,-9999\n0.05,0.2,1\n0.06,1,2",
    "sep=;\nTitle\nfs: 50 Hz\nZeit;Süd;N\ns;m/s²;°C\n0,0;1.234,5;3\n0,02;-0,5;4\n;;\n0,04;1;2\n",
    "# a b\n 1.0D+00-2.5D-01\n 3.0D+00 4.0D+00\n",
    '"TOA5","x"\n"TIMESTAMP","RECORD","a"\n"TS","RN","g"\n"","",""\n'
    '"2021-06-18 21:00:00.1",1,2\n"2021-06-18 21:00:00.2",2,3\n"2021-06-18 21:00:00.3",3,1\n',
    "Y_Unit_Label\tg\nDelta_X\t0.001\nX_Value\ta\tComment\n\t0,5\tok\n\t0,7\n",
    "Date Time a\n01/02/24 11:59:59.5 PM 1\n02-Jan-2024 00:00:00+01:00 2\n",
    "hour,minute,second,packet,sensor,a\n1,59,59.5,255,A,1\n2,0,0,0,B,4\n2,0,0.5,1,A,2\n",
    "t,0,1,2,3,4,5\na,g,1,5,2,7,3\nb,2,4,1,8,0,3\n",
    "name,x (mm),y,z,direction,role\na,1,2,3,+x,sensor\nb,0,0,0,,support\n",
)


def _samples(path: Path, fast_from: int):
    with patch.object(delimited, "FAST_FROM_CHARACTERS", fast_from), suppress(InputError):
        stream = open_stream(path, default_fs=100)
        json.dumps(summarise([stream], lambda done, total: None), allow_nan=False)
        return stream.load().data
    return None


def check_text(content: bytes, path: Path) -> None:
    """It is read or refused with an InputError, and both parsers give the same samples."""
    path.write_bytes(content)
    with (
        warnings.catch_warnings(action="error"),
        patch.object(regridding, "MAX_GAP_SAMPLES", 10_000),
    ):
        assert_array_equal(_samples(path, 0), _samples(path, 10**9))
        for reader in (read_layout, read_matrix):
            with suppress(InputError):
                reader(path)
