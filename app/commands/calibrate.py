"""`calibrate`: set one sun by a certified cell, for later runs."""

from ...instruments.roles import InstrumentError, Stopped
from ...procedures.calibration import calibrate_light, config_to_calibrate
from ...procedures.config import (
    Bench,
    BenchConfig,
    Calibration,
    ConfigError,
    save_calibration,
    with_calibration,
)
from ...procedures.steps import BenchProblem
from ..bench import setting_for, wired_bench
from ..printing import make_console
from ..terminal import StopRequest, TerminalOperator
from ..text import printable
from .status import DONE, FAILED, INTERRUPTED, CommandError

_UNCHANGED = "Nothing is saved: later runs go on as before."


def calibrate(bench: BenchConfig, isc_A: float, uncertainty: float, dry_run: bool) -> int:
    """Returns the exit status."""
    meter = bench.bench.sourcemeter.data_sheet
    if isc_A >= meter.current_ranges[-1]:
        raise CommandError(f"--isc: {isc_A:g} A is more than a {meter.name} can measure.")
    try:
        config = with_calibration(config_to_calibrate(bench, isc_A), None)
    except ConfigError as error:
        raise CommandError(error) from None
    console, stop = make_console(), StopRequest()
    where = "DRY RUN on the simulated bench: calibrating" if dry_run else "Calibrating"
    console.print(f"{where} by a cell of {1e3 * isc_A:g} mA at one sun", style="bold")
    try:
        with (
            stop.on_signals(),
            setting_for(config, TerminalOperator(console, stop), dry_run) as setting,
            wired_bench(
                setting.config, setting.clock, setting.operator, "diodelab calibrate"
            ) as wired,
        ):
            found = calibrate_light(wired, config, setting.operator, isc_A, uncertainty, stop)
        if stop():
            raise Stopped
    except Stopped:
        raise CommandError(f"Stopped, with the output off. {_UNCHANGED}", INTERRUPTED) from None
    except (InstrumentError, BenchProblem) as error:
        raise CommandError(f"{error}\n{_UNCHANGED}", FAILED) from None

    for line in _findings(found, bench.bench):
        console.print(line, soft_wrap=True)
    path = save_calibration(found, bench.bench, dry_run)
    users = "Only dry runs of this bench use it" if dry_run else "Later runs on this bench use it"
    console.print(f"Saved in {printable(str(path))}. {users}.", soft_wrap=True)
    if bench.bench.light.calibration is not None:
        console.print("The config's own light.calibration overrules it: delete that section.")
    console.print(
        "The output is off. Take the certified cell off before you measure.", style="bold"
    )
    return DONE


def _findings(found: Calibration, bench: Bench) -> list[str]:
    lines = []
    if found.source_factor != 1:
        lines.append(
            f"The lamp is trimmed: it is asked for {found.source_factor:.4f} times a level."
        )
    lines.append(
        f"At a nominal one sun, the sample gets {found.level_factor:.3f} ± "
        f"{found.level_factor * found.uncertainty:.3f} sun."
    )
    if found.reference_isc_A is None or bench.reference is None:
        return [*lines, "No reference cell watches the lamp, so leave it as it is now."]
    return [
        *lines,
        f"The bench's reference cell gives {1e3 * found.reference_isc_A:.4g} mA at one sun; its "
        f"isc_A says {1e3 * bench.reference.isc_A:.4g} mA.",
    ]
