"""Whether the kernels use the CPU's vector instructions."""

import os

from pydependshm.core.binding import lib

# DEPENDSHM_PORTABLE=1 keeps to portable C, to compare the two or to rule one out.
use_vectors = bool(lib.dsh_host_has_vectors()) and os.environ.get("DEPENDSHM_PORTABLE") != "1"
