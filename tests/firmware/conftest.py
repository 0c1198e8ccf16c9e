import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def make(*arguments):
    """One at a time, as test workers share the build folder."""
    (ROOT / "build").mkdir(exist_ok=True)
    command = ["flock", "build/make.lock", "make", "--silent", *map(str, arguments)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture(scope="session")
def nesc(tmp_path_factory):
    """Runs make, if the nesC compiler is there. Other builds stay out of the user's cache."""
    if not (ROOT / "build" / "nescc" / "nescc").exists():
        pytest.skip("no nesC compiler: `make toolchains` installs it")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield make


@pytest.fixture(scope="session")
def xscale():
    """Runs make, if the cross-compiler is there."""
    pytest.importorskip("unicorn")
    if not shutil.which("arm-none-eabi-gcc"):
        pytest.skip("no ARM cross-compiler: `make toolchains` installs it")
    make("build/xscale/core.elf")
    return make


@pytest.fixture
def cross_compile(xscale, tmp_path):
    """Source text to an XScale image."""

    def build(source, suffix=".c", flags=()):
        path, image = tmp_path / f"probe{suffix}", tmp_path / "probe.elf"
        path.write_text(source)
        script = ROOT / "nesc_port" / "imote2" / "imote2.ld"
        target = ["-mcpu=xscale", "-marm", "-O1", "-nostartfiles", "--specs=nosys.specs"]
        link = ["-T", script, "-Wl,--entry=0,--emit-relocs,--defsym=end=0x5c030000", "-lm"]
        command = ["arm-none-eabi-gcc", *target, *flags, path, *link, "-o", image]
        subprocess.run(command, check=True, cwd=tmp_path)
        return image

    return build
