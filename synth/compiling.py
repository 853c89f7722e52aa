"""Compile with numba, and cache the machine code under a key of all the source that went into it.

numba's own key covers only the file that holds the function, though the constants and functions that it
imports are compiled in too.
"""

import hashlib
import re
import sys
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Parsing the files in full would slow every start. ruff keeps imports absolute, and one to a line.
_IMPORT = re.compile(r"^ *(?:from ([\w.]+) import (\([^)]*\)|.*)|import ([\w.]+))", re.MULTILINE)


def kernel(**options: Any) -> Callable[[Function], Function]:
    """`numba.njit` with a cache that an edit or an upgrade cannot leave stale."""

    options["no_cfunc_wrapper"] = True  # nothing calls it from C, and it would slow the compiler

    def compiled(function: Function) -> Function:
        # numba names the cache's files after this, so those of other code are never even opened.
        function.__qualname__ += f"_{_digest(function.__module__)}"
        return cast(Function, njit(cache=True, **options)(function))

    return compiled


def step(function: Function) -> Function:
    """A step of a kernel's loop, which may allocate nothing: counting references would take most of its time.

    It is compiled only into the kernels that call it. A way in from Python would take as long to compile.
    """
    return cast(Function, register_jitable(error_model="numpy", forceinline=True, _nrt=False)(function))


@cache
def _digest(module: str) -> str:
    """Of a module's source and that of all it imports, at any remove, from its package and from this one."""
    packages = {module.partition(".")[0], __name__.partition(".")[0]}
    seen, waiting = set[str](), [module]
    while waiting:
        if (name := waiting.pop()) not in seen and name.partition(".")[0] in packages:
            seen.add(name)
            waiting += _imports(_source(name))
    return hashlib.sha256("\0".join(map(_source, sorted(seen))).encode()).hexdigest()[:12]


@cache
def _source(module: str) -> str:
    """Empty for a name that is no module."""
    package, *steps = module.split(".")
    path = Path(sys.modules[package].__path__[0], *steps)
    files = (file for file in (path / "__init__.py", path.with_suffix(".py")) if file.is_file())
    return next((file.read_text(encoding="utf-8") for file in files), "")


def _imports(source: str) -> Iterator[str]:
    for parent, names, plain in _IMPORT.findall(source):
        yield parent or plain
        yield from (f"{parent}.{name}" for name in re.findall(r"\b[a-z_]\w*", names))
