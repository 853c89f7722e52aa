"""The schema of design.toml, its loading and its dotted paths."""

from mcrisk.design.loading import DesignLike, as_data, load_design, parse_settings
from mcrisk.design.schema import Design
from mcrisk.design.tables import Case
from mcrisk.design.writing import to_toml

__all__ = ["Case", "Design", "DesignLike", "as_data", "load_design", "parse_settings", "to_toml"]
