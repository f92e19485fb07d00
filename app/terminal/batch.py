"""Analysing files, folders and run folders, on all cores when that pays."""

import logging
import multiprocessing
import os
import signal
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ...analysis import Analysis, Curve, ReadError, analyze_curves, read_curves
from ...analysis.verdict import InputError
from ...procedures.storage import RunAnalysis, RunFolder, RunFolderError, is_run_folder

log = logging.getLogger(__name__)
OUTPUTS = ("results.json", "summary.csv", "report.html", "figures")
_WORTH_A_POOL_S = 3.0
"""Starting the workers takes about a second."""
_TRIAL_S = 0.25


def find_inputs(paths: Sequence[Path]) -> tuple[list[Path], list[InputError]]:
    """Files and run folders, each once. Hidden files and our own outputs are passed over."""
    found: dict[str, Path] = {}
    errors = []
    for path in paths:
        inside = list(_walk(path, errors)) if os.path.isdir(path) else [path]  # noqa: PTH112 (never raises)
        if not inside:
            errors.append(InputError(str(path), "is a folder with no files"))
        for each in inside:
            found.setdefault(os.path.realpath(each), each)
    return list(found.values()), errors


def _walk(top: Path, errors: list[InputError]) -> Iterator[Path]:
    def unreadable(error: OSError) -> None:
        errors.append(InputError(str(error.filename), f"cannot be read: {error.strerror}"))

    for folder, subfolders, names in os.walk(top, onerror=unreadable):
        if is_run_folder(Path(folder)):
            subfolders.clear()
            yield Path(folder)
            continue
        skipped = {
            "Thumbs.db",
            "desktop.ini",
            "__MACOSX",
            *(OUTPUTS if OUTPUTS[0] in names else ()),
        }
        subfolders[:], names = (
            sorted(
                name for name in listed if name not in skipped and not name.startswith((".", "~$"))
            )
            for listed in (subfolders, names)
        )
        yield from (Path(folder, name) for name in names)


def analyze_inputs(
    inputs: list[Path],
    series: bool,
    methods: list[str],
    options: dict[str, Any],
    advance: Callable[[], None],
) -> Analysis:
    """One analysis of all inputs. `options` are those of `read_curves`."""
    whole = Analysis()
    alone = len(inputs) == 1
    if series and not (alone and is_run_folder(inputs[0])):
        curves: list[Curve] = []
        for path in inputs:
            for file in sorted(path.glob("curves/*.csv")) if is_run_folder(path) else [path]:
                curves += (
                    replace(curve, series="") for curve in _read(file, options, whole.errors)
                )
            advance()
        whole.extend(analyze_curves(curves, series=True, methods=methods))
        return whole
    for part in _mapped(
        partial(_analyze_one, methods=methods, options=options, alone=alone), inputs
    ):
        whole.extend(part)
        advance()
    return whole


def _read(path: Path, options: dict[str, Any], errors: list[InputError]) -> list[Curve]:
    try:
        return read_curves(path, **options)
    except ReadError as error:
        errors.append(InputError(str(path), str(error)))
    except Exception as error:  # a fault of ours on one file must not stop the rest
        log.exception("Reading %s failed", path)
        errors.append(InputError(str(path), f"could not be read ({type(error).__name__}: {error})"))
    return []


def _analyze_one(path: Path, methods: list[str], options: dict[str, Any], alone: bool) -> Analysis:
    if is_run_folder(path):
        try:
            run = RunAnalysis(
                RunFolder.open(path), methods, prefix="" if alone else f"{path}/", **options
            )
        except RunFolderError as error:
            return Analysis(errors=[InputError(str(path), str(error))])
        run.add_existing()
        return run.analysis()
    errors: list[InputError] = []
    analysis = analyze_curves(_read(path, options, errors), methods=methods)
    analysis.errors = errors
    return analysis


def _mapped(function: Callable[[Path], Analysis], inputs: list[Path]) -> Iterator[Analysis]:
    """The results in order. The first few show whether the rest are worth more processes."""
    cores = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    start, done = time.perf_counter(), 0
    while done < len(inputs):
        yield function(inputs[done])
        done += 1
        each, left = (time.perf_counter() - start) / done, len(inputs) - done
        if cores > 1 and left > 1 and each * done > _TRIAL_S and each * left > _WORTH_A_POOL_S:
            workers, cores = min(cores, left, 60), 1
            pool = ProcessPoolExecutor(
                workers, multiprocessing.get_context("spawn"), _ignore_interrupts
            )
            try:
                for result in pool.map(function, inputs[done:], chunksize=max(1, int(0.2 / each))):
                    yield result
                    done += 1
            except (BrokenProcessPool, OSError):
                log.exception("The workers failed; the rest is done in this process")
            finally:
                pool.shutdown(cancel_futures=True)


def _ignore_interrupts() -> None:
    """Ctrl-C is the main process's to answer."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
