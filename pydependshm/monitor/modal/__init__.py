"""The structure: its modes, the joining of local shapes, and finding and locating damage."""

from pydependshm.monitor.modal.identify import identify_modes
from pydependshm.monitor.modal.learning import learn_structure
from pydependshm.monitor.modal.lines import choose_lines, default_window
from pydependshm.monitor.modal.model import StructureModel

__all__ = ["StructureModel", "choose_lines", "default_window", "identify_modes", "learn_structure"]
