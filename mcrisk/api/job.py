"""What all commands that compute share: their options, their folder, and the record of what they ran on."""

import logging
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from inspect import Parameter, getdoc, signature
from pathlib import Path
from typing import Any, Self, TypedDict, TypeVar

from mcrisk.api.progress import progress_bar
from mcrisk.api.result import Result
from mcrisk.design import Design, DesignLike, as_data, load_design, to_toml
from mcrisk.errors import InputError, Problem
from mcrisk.montecarlo import split
from mcrisk.montecarlo.batches import Progress, silent
from mcrisk.montecarlo.budget import PILOT_SYSTEM_YEARS, Needs, Pilot, Work
from mcrisk.montecarlo.sobol import Sobol, described
from mcrisk.montecarlo.study import Study, prepare
from mcrisk.montecarlo.workers import Workers
from mcrisk.results import FORMAT, Folder, Saved, plain
from mcrisk.results.saved import is_of_report, report_names, summary_name
from mcrisk.risk.warnings import about_study
from mcrisk.version import __version__

Function = TypeVar("Function", bound=Callable[..., Any])


class Options(TypedDict, total=False):
    """
    out : str or Path, optional
        The folder to write the result to. By default nothing is written.
    settings : dict, optional
        Dotted paths of the design and their new values, in the keys' own units. None removes a key.
    trials : int, optional
        The number of trials. Default: `simulation.trials`.
    seed : int, optional
        Seed of the random draws. Default: `simulation.seed`.
    workers : int, optional
        Processes to use. Default: all cores.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers are used instead.
    report : bool, default True
        Whether `out` also gets the page, the figures and the workbook.
    progress : bool or callable, optional
        True for a bar, or a function of a label, the work done and the work in all.
    """

    out: str | os.PathLike[str] | None
    settings: Mapping[str, Any] | None
    trials: int | None
    seed: int | None
    workers: int | None
    scheduler: str | None
    report: bool
    progress: Progress | bool | None


def with_options(function: Function) -> Function:
    """Name a function's `**options` in its signature, and describe them in its docstring."""
    own = signature(function)
    named = (
        Parameter(name, Parameter.KEYWORD_ONLY, default=name == "report" or None, annotation=kind)
        for name, kind in Options.__annotations__.items()
    )
    vars(function)["__signature__"] = own.replace(parameters=[*list(own.parameters.values())[:-1], *named])
    function.__doc__ = (getdoc(function) or "").replace("{options}", getdoc(Options) or "")
    return function


def load(design: DesignLike, options: Options) -> Design:
    """The design with the options' settings, trials and seed."""
    if unknown := options.keys() - Options.__annotations__.keys():
        raise TypeError(f"unexpected keyword {min(unknown)!r}; known: {', '.join(Options.__annotations__)}")
    stated = {"simulation.trials": options.get("trials"), "simulation.seed": options.get("seed")}
    return load_design(
        design, {**(options.get("settings") or {}), **{p: v for p, v in stated.items() if v is not None}}
    )


def too_large(needs: Needs) -> Problem:
    """Of a job that does not fit."""
    remedy = "Run fewer trials, or use a machine with more memory."
    return Problem("simulation.trials", f"the job cannot fit: it {needs}", remedy)


def _versions() -> dict[str, str]:
    import platform

    import numba
    import numpy
    import scipy

    libraries = {module.__name__: module.__version__ for module in (numpy, scipy, numba)}
    return {"mcrisk": __version__, "python": platform.python_version(), **libraries}


def basis_of(study: Study) -> dict[str, Any]:
    """What a result rests on, for its summary."""
    design, weather = study.design, study.weather
    return {
        "versions": _versions(),
        "input_hashes": design.origin.hashes | study.input_hashes,
        "inputs": [record.describe() for record in weather.records],
        "models": weather.describe(),
        "design": as_data(design),
        "assumptions": design.model_dump(mode="json", exclude_none=True),
    }


class Job:
    """A context for one command. `writes` names its main files, to refuse a clash before the work."""

    def __init__(self, kind: str, design: DesignLike, options: Options, writes: Iterable[str] = ()) -> None:
        self.kind, self.options = kind, options
        self.design = load(design, options)
        progress = options.get("progress")
        if not (callable(progress) or progress in (None, False, True)):
            raise InputError(Problem("progress", f"{progress!r} cannot be used", "Give True, or a function."))
        self.progress: Progress = progress if callable(progress) else silent
        self.workers = Workers(options.get("workers"), options.get("scheduler"))
        self.study = prepare(self.design)
        out = options.get("out")
        self.folder = None if out is None else Folder(out)
        self._wants_report = options.get("report", True)
        self._writes = writes
        self.sobol: Sobol | None = None
        self._timed: tuple[Study, Pilot] | None = None

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            if self.folder:
                stack.enter_context(self.folder)
                self.claim(self.kind, self._writes)
            if self.options.get("progress") is True:
                self.progress = stack.enter_context(progress_bar())
            stack.enter_context(self.workers)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    @property
    def states_trials(self) -> bool:
        """Whether the number of trials is given as an option, not by the design."""
        options = self.options
        return options.get("trials") is not None or "simulation.trials" in (options.get("settings") or {})

    def claim(self, kind: str, writes: Iterable[str]) -> None:
        """Refuse now what would be in the way of a result: its summary, its report and these files."""
        if self.folder:
            # The names of figures and of a front's designs are known only afterwards.
            earlier = (name for name in self.folder.manifest().get(kind, ()) if "/" in name)
            names = [summary_name(kind), *writes, *report_names(kind), *earlier]
            wanted = (name for name in names if self._wants_report or not is_of_report(name))
            self.folder.claim(dict.fromkeys(wanted))

    def choose_sampling(
        self, studies: Sequence[Study] = (), trials: int | None = None, others: Sequence[Design] = ()
    ) -> Sobol | None:
        """As `split.choose`, by default for the job's own study."""
        pilot = split.pilot_on(self.workers, self.progress)
        self.sobol = split.choose(studies or [self.study], pilot, trials, others)
        return self.sobol

    def needs(self, work: Work, study: Study | None = None) -> Needs | None:
        """What some work takes; None if it is too small to matter."""
        study = study or self.study
        if work.simulated * study.design.finance.years * len(study.design.cases()) < PILOT_SYSTEM_YEARS:
            return None
        if self._timed is None or self._timed[0] is not study:
            self._timed = study, Pilot(study)
        return self._timed[1].needs(work, self.workers.count, self.workers.remote)

    def afford(self, needs: Needs | None) -> None:
        """Refuse a job that cannot fit in memory, and say at once what a large one takes."""
        if needs and not needs.fits:
            raise InputError(too_large(needs)).in_file(self.design.origin.label)
        if needs and needs.is_large:
            logging.getLogger("mcrisk").warning("This job %s.", needs)

    def toml(self, design: Design, subfolder: str = "") -> str:
        """A design's text, such that it runs from the results folder."""
        return to_toml(design, self.folder.path / Path(subfolder) if self.folder else None)

    def finish(self, found: Saved, kind: str | None = None) -> Result:
        """Add what the command ran on to what it found, and write it all if there is a folder."""
        design, kind = self.design, kind or self.kind
        of_risk = kind not in ("plan", "simulate", "synth")
        head = {
            "format": FORMAT,
            "kind": kind,
            "name": design.name,
            "currency": design.currency,
            "trials": design.simulation.trials,
            **(described(self.sobol, design.simulation.trials) if of_risk else {}),
            "seed": design.simulation.seed,
            "years": design.finance.years,
        }
        tail = {
            "warnings": list(
                dict.fromkeys([*found.summary.get("warnings", ()), *about_study(self.study, of_risk)])
            ),
            **basis_of(self.study),
        }
        result = Result(plain(head | found.summary | tail), found.tables, found.arrays, found.designs)
        if self.folder:
            # The figures are safe before the report is begun, whatever becomes of that.
            self.folder.publish(kind, result.files())
            if self._wants_report:
                self._report(self.folder, result)
        return result

    def _report(self, folder: Folder, result: Result) -> None:
        from mcrisk.reporting import render

        self.progress("Writing the report", 0, 1)
        files = render(result)
        blocked = folder.obstacles(files)
        folder.publish(result.kind, {name: files[name] for name in files if name not in blocked}, add=True)
        remedy = f"So it is not of this result. Move or close it, then run `mcrisk report {folder.path}`."
        result.summary["warnings"] += [str(replace(problem, remedy=remedy)) for problem in blocked.values()]
        self.progress("Writing the report", 1, 1)
