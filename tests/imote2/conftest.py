import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
DRIVERS = ROOT / "nesc_port" / "imote2"


@pytest.fixture(scope="session")
def cross_compiler():
    pytest.importorskip("unicorn")
    if not shutil.which("arm-none-eabi-gcc"):
        pytest.skip("no ARM cross-compiler: `make toolchains` installs it")


@pytest.fixture(scope="session")
def build_image(cross_compiler):
    """Warnings are errors. Test workers share a cache in the build folder, and not the user's."""
    from pydependshm.emulator.imote2.building import build_image

    if not (ROOT / "build" / "nescc" / "nescc").exists():
        pytest.skip("no nesC compiler: `make toolchains` installs it")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(ROOT / "build" / "cache"))
        yield lambda top: build_image(top, ["-Wall", "-Wnesc-all", "-Wnesc-error"])


@pytest.fixture
def bare_image(cross_compiler, tmp_path):
    """C source to an image that has our start-up code and none of our drivers."""

    def build(source):
        path, image = tmp_path / "bare.c", tmp_path / "bare.elf"
        path.write_text(f'#include "{Path(__file__).with_name("bare.h")}"\n{source}')
        files = [path, DRIVERS / "start.S", "-T", DRIVERS / "imote2.ld", "-o", image]
        command = ["arm-none-eabi-gcc", "-mcpu=xscale", "-marm", "-O1", "-nostartfiles", *files]
        subprocess.run(command, check=True)
        return image

    return build
