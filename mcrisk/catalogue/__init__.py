"""Wind turbines by name: one that is built in, and those of two public libraries."""

from mcrisk.catalogue.names import absent_libraries, find, matching, near
from mcrisk.catalogue.turbine import BUILT_IN, CUT_OUT_MS, Curve, Turbine

__all__ = ["BUILT_IN", "CUT_OUT_MS", "Curve", "Turbine", "absent_libraries", "find", "matching", "near"]
