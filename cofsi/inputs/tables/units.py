"""Find the words and the unit in a heading, such as 'x [mm]', 't/ms', 'pitch_deg' or 'S (m² s/rad)'."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

LENGTH, TIME, ANGLE, FREQUENCY, POWER = "a length", "a time", "an angle", "a frequency", "a power"
DENSITY = "a spectral density"  # in m²/Hz
AREA_TIME = "an area times a time"  # m² s: a density over whichever frequency its table has
AREA_RATE = "a density over the period"  # m²/s
OTHER = "another quantity"

_SPELLINGS = {
    LENGTH: {
        "m": 1.0,
        "dm": 0.1,
        "cm": 0.01,
        "mm": 0.001,
        "um μm micron microns": 1e-6,
        "km": 1000.0,
        "ft foot feet": 0.3048,
        "in inch inches": 0.0254,
    },
    TIME: {
        "s sec secs sek": 1.0,
        "ms msec msecs millis millisec": 0.001,
        "us μs usec micros": 1e-6,
        "ns nsec": 1e-9,
        "min mins minute minutes minuten": 60.0,
        "h hr hrs hour hours": 3600.0,
        "d day days": 86400.0,
    },
    ANGLE: {
        "rad radian radians": 1.0,
        "mrad": 0.001,
        "° o deg degs degt degree degrees grad degré degrés grados": math.pi / 180,
        "rev revs revolutions turns": 2 * math.pi,
    },
    FREQUENCY: {
        "hz hertz 1/s s-1 cps": 1.0,
        "mhz": 0.001,
        "rad/s rad/sec rad/s-1 rads-1 radians/s radians/sec radians/second": 1 / (2 * math.pi),
    },
    POWER: {"w watt watts w/m": 1.0, "kw kilowatt kilowatts kw/m": 1e3, "mw megawatt megawatts mw/m": 1e6},
    OTHER: {
        "n kn mn nm knm n/m lbf kg pa kpa mpa hpa bar mbar psi v mv volt volts ma rpm % °c degc db": 1.0,
        "counts px pixel pixels": 1.0,
    },
}
_UNITS = {
    name: (quantity, factor)
    for quantity, group in _SPELLINGS.items()
    for names, factor in group.items()
    for name in names.split()
}
_PREFIXES = {"": 1.0, "deci": 0.1, "centi": 0.01, "zenti": 0.01, "milli": 0.001, "micro": 1e-6, "nano": 1e-9}
_SPELT_OUT = re.compile(rf"({'|'.join(_PREFIXES)})[-/]?(?:(m[eè]t(?:er|re|ro)[sn]?)|se[ckg][ou]nd[eo]?[sn]?)")
_DENSITIES = {
    "/hz hz hz-1": (DENSITY, 1.0),
    "s/rad srad srad-1 sec/rad /rad/s /rad/sec /rads-1 rad-1s": (DENSITY, 2 * math.pi),
    "s sec": (AREA_TIME, 1.0),
    "/s /sec s-1": (AREA_RATE, 1.0),
}
# Outside brackets these are as often a subscript or a word, as in z_min and eta_in.
_ALSO_WORDS = {"min", "mn", "ma", "bar", "us", "ns", "day", "days", "second", "foot", "rev", "turns", "grad", "counts"}
_ALSO_WORDS |= {"dm", "um"}
_ONLY_ALONE = {"in", "o", "d"}
_BRACKETS = re.compile(r"\[([^\[\]]{1,40})\]|\(((?:[^()]|\([^()]{1,12}\)){1,40})\)|\{([^{}]{1,40})\}")
_POWER_OF_TEN = re.compile(r"[x×*]? ?(?:10\^|10\*\*|1e|10(?=-))\{?([+-]?\d{1,2})\}? ?(.+)", re.IGNORECASE)
_MULTIPLIER = re.compile(r"(?:[×*]|\bx) ?10(?:0|\^|-\d|\*\*)|10\^|\b1e[+-]?\d|\b1/10+\b", re.IGNORECASE)
_DATE_FORMAT = re.compile(r"(?i)\b(?:yy|yyyy|dd|hh)\W(?:mm)\b|\bmm\W(?:dd|ss)\b")
_MAX_LENGTH = 200  # characters of a heading or a title that are looked at


@dataclass(frozen=True)
class Unit:
    text: str
    quantity: str
    factor: float  # to m, s, rad, Hz, W or m²/Hz; NaN where a number before the unit leaves it unclear
    is_certain: bool = True  # False where it may be a subscript, as in x_s


def words(heading: str) -> list[str]:
    """The words of a heading in lower case. Those of 'elapsedTime_s' are elapsed, time and s."""
    return re.findall(r"[^\W\d_]+|°", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:_MAX_LENGTH]).lower())


def parse_unit(text: str) -> Unit | None:
    """The unit that the whole text spells."""
    text = text.strip()
    if scaled := _POWER_OF_TEN.fullmatch(text):
        unit = _plain_unit(scaled[2])
        return unit and replace(unit, text=text, factor=unit.factor * 10.0 ** int(scaled[1]))
    return _plain_unit(text)


def _plain_unit(text: str) -> Unit | None:
    plain = re.sub(r"\^|\*\*|[{}$\\]|\.$", "", re.sub(r"[ _]per[ _]", "/", text.lower()))
    plain = re.sub(r"^(mm|cm|m|ft)[*·]\1", r"\g<1>2", plain)
    if area := re.fullmatch(r"(mm|cm|m|ft|in)2(.*)", re.sub(r"[\s_*·⋅.()]|-(?!\d)", "", plain)):
        quantity, factor = next((found for ends, found in _DENSITIES.items() if area[2] in ends.split()), (OTHER, 1.0))
        is_unit = quantity != OTHER or re.fullmatch(r"(?:/|hz|s|rad|deg|degree|-1)*", area[2])
        return Unit(text, quantity, factor * _UNITS[area[1]][1] ** 2) if is_unit else None
    plain = re.sub(r"[\s_/·⋅*.]+", "/", plain)
    if plain in _UNITS and text != "Ft":  # the abbreviation of Fort, in a site's name
        return Unit(text, *_UNITS[plain])
    if spelt := _SPELT_OUT.fullmatch(plain):
        return Unit(text, LENGTH if spelt[2] else TIME, _PREFIXES[spelt[1]])
    is_rate = re.fullmatch(r"(?:mm|cm|m|ft|in|deg|°|rad)(?:/(?:s|sec|min)(?:2|/s)?|/?s-[12])", plain)
    return Unit(text, OTHER, 1.0) if is_rate else None


def unit_of(heading: str) -> Unit | None:
    """The unit in a heading: in brackets, else at its end, else as any word of it."""
    heading = _DATE_FORMAT.sub("", heading[:_MAX_LENGTH]).strip().replace("<", "[").replace(">", "]")
    unit = _find_unit(re.sub(r"^(t(?=ms$)|[xyz](?=[mc]m$))|(?<=[^\W\d])\.(?=[^\W\d])", r"\1 ", heading))
    # In 'x × 1000' the numbers may have been multiplied, or may have to be.
    return replace(unit, factor=math.nan) if unit and _MULTIPLIER.search(heading.replace(unit.text, "", 1)) else unit


def unknown_unit(heading: str) -> str | None:
    """What a heading without a known unit has where a unit would be, such as '[mils]'."""
    heading = heading[:_MAX_LENGTH]
    found = re.search(r"\[(?!raw|filt) ?[^\W\d]{1,20} ?\]|\((?![txyzi]\)|raw|avg|sim|exp)[a-zμ]{1,3}\)", heading)
    found = found or _MULTIPLIER.search(heading)
    return found[0] if found else None


def _find_unit(heading: str) -> Unit | None:
    for match in reversed(list(_BRACKETS.finditer(heading))):
        if unit := parse_unit(re.sub(r"^(?:in |units? ?[:=] ?)", "", match[match.lastindex or 0]).strip('"')):
            # S(w) and x(n) name an argument.
            return replace(unit, is_certain=unit.text not in ("w", "n", "d") or heading[match.start() - 1] == " ")
    starts = [
        match.start() for match in re.finditer(r"(?<![^\s_/,:;=(\[-])\S|(?<=[a-z])[A-Z]|(?<=\d)[^\W\d]|°", heading)
    ]
    ends = [match.end() for match in re.finditer(r"\S(?![^\s_,:;)\]])", heading)]
    found = []
    for start in starts:
        for end in reversed([end for end in ends if start < end <= start + 24]):
            unit = parse_unit(heading[start:end])
            if unit is None or (unit.text.lower() in _ONLY_ALONE and unit.text != heading):
                continue
            is_word = unit.text.lower() in _ALSO_WORDS or (len(unit.text) == 1 and unit.text != "°")
            if is_word and end < len(heading.rstrip(")]")):
                continue
            if re.search(r"(?:^|[\s=(\[/])[\d.,]*\d ?$|_[\d.]*\d$", heading[:start]):  # 'gauge at 300 mm'
                is_harmless = unit.factor == 1 and unit.quantity != TIME
                unit, is_word = replace(unit, factor=1.0 if is_harmless else math.nan), True
            found.append(replace(unit, is_certain=not is_word))
            break
    return max(found, key=lambda unit: unit.is_certain, default=None)


def units_in_notes(notes: Iterable[str]) -> Iterator[tuple[set[str], Unit]]:
    """Each unit that a title or a comment states, with the words before it. A value's unit ('3 mm') is skipped."""
    for note in notes:
        note, start = _DATE_FORMAT.sub("", note[:_MAX_LENGTH]), 0
        for token in re.finditer(rf"{_BRACKETS.pattern}|[^\s,;:=()\[\]]+", note):
            before, after = note[: token.start()], note[token.end() :]
            unit = unit_of(token[0])
            if unit is None or math.isnan(unit.factor) or token[0] == "in":
                continue
            if not (unit.is_certain or before.endswith(" in ")):
                continue
            follows_number = re.search(r"(?<![^\W\d])\d[\s,;]*$", before)
            precedes_number = re.match(r"[\s:=,;]*(?!(?:19|20)\d\d\b)[+-]?\.?\d", after)  # but not a year
            if not follows_number and not precedes_number:
                yield {*words(note[start : token.end()]), *{"unit", "units"} & set(words(before))}, unit
            start = token.end()
