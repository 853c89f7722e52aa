"""Users' files to clean hourly series, with a record of each repair."""

from mcrisk.inputs.clocks import check_clocks
from mcrisk.inputs.files import hash_files, resolve_files
from mcrisk.inputs.loading import forget_files
from mcrisk.inputs.matrix import read_matrix
from mcrisk.inputs.reading import read_series
from mcrisk.inputs.record import Matrix, Record

__all__ = [
    "Matrix",
    "Record",
    "check_clocks",
    "forget_files",
    "hash_files",
    "read_matrix",
    "read_series",
    "resolve_files",
]
