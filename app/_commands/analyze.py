"""`analyze`: curve files and run folders."""

from pathlib import Path
from typing import Any

from ...analysis import Analysis, ReadError, read_curves
from ...analysis._analysis import InputError
from ...analysis._engine import Analyzer, check_method_names
from ...procedures._files import write_atomically
from ...procedures._run_analysis import RunAnalysis
from ...procedures._run_folder import RunFolder, RunFolderError, is_run_folder
from .._terminal import make_console, print_analysis, print_list
from . import DONE, FAILED, CommandError


def analyze(
    paths: list[Path],
    series: bool,
    methods: list[str],
    out: Path | None,
    as_json: bool,
    overrules: dict[str, Any],
) -> int:
    """Analyse, show and save. Returns the exit status."""
    try:
        check_method_names(methods)
    except ValueError as error:
        raise CommandError(f"--method: {error}") from None
    if len(paths) == 1 and is_run_folder(paths[0]):
        try:
            run = RunAnalysis(RunFolder.open(paths[0]), methods, **overrules)
        except RunFolderError as error:
            raise CommandError(error, FAILED) from None
        run.add_existing()
        analysis = run.analysis()
    else:
        analysis = _analyze_files(paths, series, methods, overrules)
    if out is not None:
        out.mkdir(parents=True, exist_ok=True)
        write_atomically(out / "results.json", analysis.to_json() + "\n")
    if as_json:
        print(analysis.to_json())
    else:
        print_analysis(make_console(), analysis)
    errors = (f"{source}: {message}" for source, message in analysis.errors)
    print_list(make_console(stderr=True), "Errors", errors, "red")
    return FAILED if analysis.errors else DONE


def _analyze_files(
    paths: list[Path], series: bool, methods: list[str], overrules: dict[str, Any]
) -> Analysis:
    analyzer, errors = Analyzer(methods), []
    for path in paths:
        try:
            for curve in read_curves(path, **overrules):
                analyzer.add(curve, "" if series else None)
        except ReadError as error:
            errors.append(InputError(str(path), str(error)))
    analysis = analyzer.analysis()
    analysis.errors = errors
    return analysis
