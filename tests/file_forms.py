"""Known curves written in random combinations of the forms in which labs save them."""

import io
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import openpyxl
import xlwt

from diodelab.analysis import DiodeModel

AREA_CM2 = 0.25
CURRENT_UNITS = {
    "A": 1,
    "mA": 1e-3,
    "µA": 1e-6,
    "A/cm²": AREA_CM2,
    "mA/cm2": AREA_CM2 / 1e3,
    "mA cm^-2": AREA_CM2 / 1e3,
    "A/m²": AREA_CM2 / 1e4,
}


class Written(NamedTuple):
    """A file, the (voltage, current, kind) of each curve in it, and the choices that made it."""

    data: bytes
    curves: list
    form: dict


def write_random_file(seed):
    random, form = np.random.default_rng(seed), {}

    def pick(name, *choices):
        form[name] = choices[random.integers(len(choices))]
        return form[name]

    layout = pick(
        "layout", "single", "single", "stacked", "stacked bare", "pairs", "shared", "loop"
    )
    curves = _curves(random, pick, 1 if layout == "single" else 2 if layout == "loop" else 3)
    style = pick("header", "{} ({})", "{} [{}]", "{} / {}", "{}_{}", "two rows", "none")
    volts = pick("volts", "V", "mV") if style != "none" else "V"
    amps = pick("amps", *CURRENT_UNITS) if style != "none" else "A"
    leads = pick("leads", 1, 1, -1)
    sign = pick("sign", 1, -1)
    columns = [
        (leads * v * (1000 if volts == "mV" else 1), sign * i / CURRENT_UNITS[amps])
        for v, i, _ in curves
    ]
    case = pick("case", str, str.upper, str.lower)
    names = [
        case(name) for name in pick("names", ("Voltage", "Current"), ("U", "I"), ("Bias", "J"))
    ]
    blocks = _blocks(pick, layout, columns, list(zip(names, (volts, amps), strict=True)))
    rows = [["Cell 7, second try"], ["Area (cm²)", AREA_CM2], ["Temperature (°C)", 35.5], []]
    for number, block in enumerate(blocks):
        if number:
            rows += [[], [f"# scan {number + 1}"]]
        if style != "none" and not (number and layout == "stacked bare"):
            headings = [heading for heading, _ in block]
            rows += (
                map(list, zip(*headings, strict=True))
                if style == "two rows"
                else [[style.format(*h) for h in headings]]
            )
        rows += map(list, zip(*(values.tolist() for _, values in block), strict=True))
    rows += pick("footer", [], [[], ["End of data"]], [["Voc (V)", 0.61], ["FF (%)", 70.1]])
    return Written(_saved(pick, rows), curves, form)


def _curves(random, pick, count):
    voc = random.uniform(0.5, 1.1)
    cell = DiodeModel(i0_A=6e-3 * np.exp(-voc / 0.04), n=1.56, rs_ohm=3, gsh_S=2e-4)
    voltage = np.arange(pick("start", 0, -10, -25), int(voc / 0.02) + 6) * 0.02
    voltage = np.repeat(voltage, pick("repeats", 1, 1, 3))[:: pick("direction", 1, -1)]
    limit, curves = pick("compliance", 1, 1, 8e-3), []
    for number in range(count):
        iph = 0 if count != 2 and random.random() < 0.3 else random.uniform(3e-3, 8e-3)
        volts = voltage[::-1] if count == 2 and number else voltage
        current = replace(cell, iph_A=iph, rs_ohm=3 + number).current(volts) + random.normal(
            0, 2e-7, len(volts)
        )
        curves.append((volts, np.minimum(current, limit), "light" if iph else "dark"))
    return curves


def _blocks(pick, layout, columns, headings):
    """Lists of ((name, unit), values), one list for each block of rows."""
    if layout == "loop":
        columns = [tuple(map(np.concatenate, zip(*columns, strict=True)))]
    pairs = [list(zip(headings, pair, strict=True)) for pair in columns]
    if layout == "shared":
        return [[pairs[0][0], *(pair[1] for pair in pairs)]]
    pairs = [pair[::order] for order in [pick("order", 1, -1)] for pair in pairs]
    if layout == "pairs":
        return [[column for pair in pairs for column in pair]]
    extras = pick("extras", (), ("index",), ("time", "power"), ("index", "time", "power"))
    blocks = []
    for pair in pairs:
        count = np.arange(len(pair[0][1]))
        before = [(("Index", "-"), count + 1.0)] * ("index" in extras) + [
            (("Time", "s"), 3 + 0.31 * count)
        ] * ("time" in extras)
        blocks.append(
            before + pair + [(("Power", "W"), pair[0][1] * pair[1][1])] * ("power" in extras)
        )
    return blocks


def _saved(pick, rows):
    container = pick("container", *["text"] * 6, "xlsx", "xls")
    stream = io.BytesIO()
    if container == "xlsx":
        book = openpyxl.Workbook()
        book.active.append(["Notes only"])
        sheet = book.create_sheet("data")
        for row in rows:
            sheet.append(row)
    elif container == "xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("data")
        for r, row in enumerate(rows):
            for c, cell in enumerate(row):
                sheet.write(r + 2, c + 1, cell)
    else:
        return _text(pick, rows)
    book.save(stream)
    return stream.getvalue()


def _text(pick, rows):
    delimiter = pick("delimiter", ",", ", ", ";", "\t", " ", "    ")
    mark = "." if "," in delimiter else pick("mark", ".", ",")
    pattern, quoted = (
        pick("pattern", ".7g", ".6E"),
        delimiter in ",;" and pick("quoted", False, True),
    )

    def written(cell):
        text = cell if isinstance(cell, str) else format(cell, pattern).replace(".", mark)
        return f'"{text}"' if quoted else text

    tail, end = pick("tail", "", "", delimiter), pick("end", "\n", "\r\n", "\r")
    text = "".join(delimiter.join(map(written, row)) + tail + end for row in rows)
    return text.encode(
        pick("encoding", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252", "cp850")
    )
