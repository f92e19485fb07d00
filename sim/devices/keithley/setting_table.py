"""Every setting of the instrument, with its header, its limits and its value after a reset."""

from collections.abc import Iterator
from typing import NamedTuple

from ..scpi import Choice, Choices, Number, SettingType, Switch
from .models import Model

SENSE, SOURCE = "[:SENSe[1]]", ":SOURce[1]"
FUNCTIONS = {"VOLT": "VOLTage", "CURR": "CURRent"}
MOST_POINTS = 2500
_TRIGGER, _ARM = ":TRIGger[:SEQuence[1]]", ":ARM[:SEQuence[1]][:LAYer[1]]"
_EVENTS = ("SOURce", "DELay", "SENSe", "NONE")
ELEMENTS = ("VOLT", "CURR", "RES", "TIME", "STAT")
_RESET_VALUES = {"VOLT": 21, "CURR": 105e-6}
"""A reset selects the ranges that hold these. [V, A]"""


class Setting(NamedTuple):
    """A stored value. Several headers may share a name, as the functions share their NPLC."""

    name: str
    pattern: str
    type: SettingType
    survives_reset: bool = False


def setting_table(model: Model) -> Iterator[Setting]:
    """Every setting of a model."""
    for function in FUNCTIONS:
        yield from _function_settings(model, function)
    top_volts = model.ranges["VOLT"][-1].top
    off_modes = ["NORMal", "GUARd", "HIMPedance", "ZERO"]
    if model.name == "2410":  # it has another default
        off_modes = ["GUARd", "NORMal", "HIMPedance", "ZERO"]
    elements = Choices(ELEMENTS, "VOLTage", "CURRent", "RESistance", "TIME", "STATus")
    arm_sources = Choice("IMMediate", "TLINk", "TIMer", "MANual", "BUS")
    rows: list[tuple[str, str, SettingType]] = [
        ("output", ":OUTPut[1][:STATe]", Switch(False)),
        ("off_mode", ":OUTPut[1]:SMODe", Choice(*off_modes)),
        ("output_enable", ":OUTPut[1]:ENABle[:STATe]", Switch(False)),
        ("terminals", ":ROUTe:TERMinals", Choice("FRONt", "REAR")),
        ("four_wire", ":SYSTem:RSENse", Switch(False)),
        ("source", f"{SOURCE}:FUNCtion[:MODE]", Choice("VOLTage", "CURRent")),
        ("delay", f"{SOURCE}:DELay", Number(0.001, 0, 999.9999, ".5f")),
        ("auto_delay", f"{SOURCE}:DELay:AUTO", Switch(True)),
        ("auto_off", f"{SOURCE}:CLEar:AUTO", Switch(False)),
        ("auto_off_mode", f"{SOURCE}:CLEar:AUTO:MODE", Choice("ALWays", "TCOunt")),
        (
            "overvoltage",
            f"{SOURCE}:VOLTage:PROTection[:LEVel]",
            Number(top_volts, -top_volts, top_volts),
        ),
        ("sweep_points", f"{SOURCE}:SWEep:POINts", Number(MOST_POINTS, 1, MOST_POINTS, "d")),
        ("sweep_spacing", f"{SOURCE}:SWEep:SPACing", Choice("LINear", "LOGarithmic")),
        ("sweep_direction", f"{SOURCE}:SWEep:DIRection", Choice("UP", "DOWn")),
        ("sweep_ranging", f"{SOURCE}:SWEep:RANGing", Choice("BEST", "AUTO", "FIXed")),
        ("sweep_abort", f"{SOURCE}:SWEep:CABort", Choice("NEVer", "EARLy", "LATE")),
        ("concurrent", f"{SENSE}:FUNCtion:CONCurrent", Switch(True)),
        ("nplc", f"{SENSE}:RESistance:NPLCycles", Number(1, 0.01, 10, ".2f")),
        ("ohms_mode", f"{SENSE}:RESistance:MODE", Choice("AUTO", "MANual")),
        ("ohms_range", f"{SENSE}:RESistance:RANGe[:UPPer]", Number(2.1e5, 0, 2.1e8)),
        ("ohms_autorange", f"{SENSE}:RESistance:RANGe:AUTO", Switch(True)),
        ("filter", f"{SENSE}:AVERage[:STATe]", Switch(False)),
        ("filter_count", f"{SENSE}:AVERage:COUNt", Number(10, 1, 100, "d")),
        ("filter_type", f"{SENSE}:AVERage:TCONtrol", Choice("REPeat", "MOVing")),
        ("autozero", ":SYSTem:AZERo[:STATe]", Switch(True)),
        ("beeper", ":SYSTem:BEEPer:STATe", Switch(True)),
        ("display", ":DISPlay:ENABle", Switch(True)),
        ("digits", ":DISPlay:DIGits", Number(6, 4, 7, "d")),
        ("autozero_cache", ":SYSTem:AZERo:CACHing[:STATe]", Switch(False)),
        ("elements", ":FORMat:ELEMents[:SENSe[1]]", elements),
        ("data_format", ":FORMat[:DATA]", Choice("ASCii", "SREal", "REAL")),
        ("byte_order", ":FORMat:BORDer", Choice("NORMal", "SWAPped")),
        (
            "statistic",
            ":CALCulate3:FORMat",
            Choice("MEAN", "SDEViation", "MAXimum", "MINimum", "PKPK"),
        ),
        ("trigger_count", f"{_TRIGGER}:COUNt", Number(1, 1, MOST_POINTS, "d")),
        ("trigger_delay", f"{_TRIGGER}:DELay", Number(0, 0, 999.9999, ".5f")),
        ("trigger_source", f"{_TRIGGER}:SOURce", Choice("IMMediate", "TLINk")),
        ("trigger_direction", f"{_TRIGGER}[:TCONfigure]:DIRection", Choice("ACCeptor", "SOURce")),
        ("trigger_in_line", f"{_TRIGGER}[:TCONfigure][:ASYNchronous]:ILINe", Number(1, 1, 4, "d")),
        ("trigger_out_line", f"{_TRIGGER}[:TCONfigure][:ASYNchronous]:OLINe", Number(2, 1, 4, "d")),
        (
            "trigger_in",
            f"{_TRIGGER}[:TCONfigure][:ASYNchronous]:INPut",
            Choices(("SOUR",), *_EVENTS),
        ),
        ("trigger_out", f"{_TRIGGER}[:TCONfigure][:ASYNchronous]:OUTPut", Choices((), *_EVENTS)),
        ("arm_count", f"{_ARM}:COUNt", Number(1, 1, MOST_POINTS, "d")),
        ("arm_source", f"{_ARM}:SOURce", arm_sources),
        ("arm_timer", f"{_ARM}:TIMer", Number(0.1, 0.001, 99999.99, ".3f")),
        ("arm_direction", f"{_ARM}[:TCONfigure]:DIRection", Choice("ACCeptor", "SOURce")),
        ("arm_in_line", f"{_ARM}[:TCONfigure]:ILINe", Number(1, 1, 4, "d")),
        ("arm_out_line", f"{_ARM}[:TCONfigure]:OLINe", Number(2, 1, 4, "d")),
        ("arm_out", f"{_ARM}[:TCONfigure]:OUTPut", Choices((), "TENTer", "TEXit", "NONE")),
    ]
    if model.has_digital_outputs:
        rows.append(("digital", ":SOURce2:TTL[:LEVel][:DEFault]", Number(15, 0, 15, "d")))
    yield from (Setting(*row) for row in rows)
    kept: list[tuple[str, str, SettingType]] = [
        ("mains", ":SYSTem:LFRequency", Number(50, 50, 60, "d")),
        ("mains_auto", ":SYSTem:LFRequency:AUTO", Switch(False)),
        ("power_on", ":SYSTem:POSetup", Choice("RST", "PRESet", *(f"SAV{k}" for k in range(5)))),
        ("event_enable", "*ESE", Number(0, 0, 255, "d")),
        ("service_enable", "*SRE", Number(0, 0, 255, "d")),
        ("measurement_enable", ":STATus:MEASurement:ENABle", Number(0, 0, 65535, "d")),
        ("buffer_size", ":TRACe:POINts", Number(100, 1, MOST_POINTS, "d")),
        ("buffer_feed", ":TRACe:FEED", Choice("SENSe", "CALCulate1", "CALCulate2")),
        ("buffer_control", ":TRACe:FEED:CONTrol", Choice("NEVer", "NEXT")),
    ]
    if model.shares_port:
        kept.append(("port_is_link", ":SYSTem:TLINk", Switch(False)))
    yield from (Setting(*row, survives_reset=True) for row in kept)


def _function_settings(model: Model, function: str) -> Iterator[Setting]:
    source, sense = f"{SOURCE}:{FUNCTIONS[function]}", f"{SENSE}:{FUNCTIONS[function]}[:DC]"
    ranges = model.ranges[function]
    top = ranges[-1].top
    start = model.range_for(function, _RESET_VALUES[function]).top
    level = Number(0, -top, top)
    span = Number(start, -top, top, ".2f" if function == "VOLT" else ".6E")
    rows: list[tuple[str, str, SettingType]] = [
        ("mode", f"{source}:MODE", Choice("FIXed", "LIST", "SWEep")),
        ("level", f"{source}[:LEVel][:IMMediate][:AMPLitude]", level),
        ("source_range", f"{source}:RANGe", span),
        ("source_auto", f"{source}:RANGe:AUTO", Switch(True)),
        ("start", f"{source}:STARt", level),
        ("stop", f"{source}:STOP", level),
        ("step", f"{source}:STEP", Number(0, -2 * top, 2 * top)),
        (
            "limit",
            f"{sense}:PROTection[:LEVel]",
            Number(min(start, _RESET_VALUES["VOLT"]), -top, top),
        ),
        ("range_follows", f"{sense}:PROTection:RSYNchronize", Switch(False)),
        ("sense_range", f"{sense}:RANGe[:UPPer]", span),
        ("sense_auto", f"{sense}:RANGe:AUTO", Switch(True)),
        ("floor", f"{sense}:RANGe:AUTO:LLIMit", Number(ranges[0].top, -start, start)),
    ]
    yield from (Setting(f"{function}.{name}", pattern, kind) for name, pattern, kind in rows)
    yield Setting("nplc", f"{sense}:NPLCycles", Number(1, 0.01, 10, ".2f"))
