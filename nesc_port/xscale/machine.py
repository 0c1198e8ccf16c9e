"""XScale code with no board around it, whose functions are called by name."""

from collections import Counter
from pathlib import Path

from pydependshm.core.imote2 import Calculator
from pydependshm.emulator.imote2.image import load_image

BUILD = Path(__file__).parents[2] / "build" / "xscale"


class Machine(Calculator):
    def __init__(self, path: Path) -> None:
        self.image = load_image(path)
        super().__init__(self.image.flash(), self.image.timings)

    def call(self, function: str, *words: int) -> int:
        return self.run(self.image.address_of(function), *words)

    def profile(self) -> Counter[str]:
        return self.image.profile(self.cycles_at)
