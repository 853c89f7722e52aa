"""Kernels of technologies, which must not make the loading of a design wait for numba."""

from collections.abc import Callable
from functools import cache
from typing import Any


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """`synth.compiling.kernel`, applied at the first call. The function can call no other kernel."""

    @cache
    def made() -> Callable[..., Any]:
        from synth.compiling import kernel

        return kernel(error_model="numpy")(function)

    return lambda *arguments: made()(*arguments)
