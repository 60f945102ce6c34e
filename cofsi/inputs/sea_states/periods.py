"""The names that tables give to wave heights and periods, and the test of a physically possible sea state."""

import math
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from cofsi.errors import ModelError
from cofsi.inputs.tables import Heading
from cofsi.inputs.tables.units import LENGTH, TIME

PERIODS = {"tp": "peak period", "te": "energy period", "tz": "zero-crossing period", "t01": "mean period Tm01"}
UNCLEAR = "unclear"
NAMES = "Tp (peak), Te (energy), Tz (zero-crossing) or Tm01"

_START, _END = r"(?<![^\W_])", r"(?![^\W_])"
_PERIOD_NAMES = {
    "tp": r"t[_ ]?p|tpeak|t_peak|dpd|vtpk|pp1d|(?:peak|dominant|modal)[ _-]?(?:wave[ _]?)?periode?s?",
    "te": r"t_?e|t_?m?_?-1,?0?|t_?m?0,?-1|t[ _]?energy"
    r"|period(?: type)? ?[:=(] ?energy|t_?m_?10|vtm10|energ(?:y|ie)[ _-]?(?:wave[ _]?)?periode?s?",
    "tz": r"t_?z|t_?m?_?0?,?2|vtm02|apd|avp|zero[ _-]?(?:up|down)?[ _-]?cross(?:ing)?",
    "t01": r"t_?m?_?0?,?1(?![/,]\d)|vtm01",
    UNCLEAR: r"t_?(?:m(?![_-]*\d)|mean|avg|av|s|sig|max|1/3)|mwp"
    r"|(?:mean|average|significant)[ _-]?(?:wave[ _]?)?periods?",
}
_HINTS = {
    "tp": r"(?i)peak|\bpic\b|pico",
    "te": r"(?i)[eé]nerg",
    "tz": r"(?i)zero|zéro|nulldurch",
    UNCLEAR: r"(?i:mean|average|moyen|mittl|medi[ao]|gemiddel)|\bT(?!ot\b|he\b|ime\b|ab\b|o\b)_?[a-z\d]{1,3}\b",
}
_PERIOD = {kind: re.compile(f"{_START}(?:{names}){_END}", re.IGNORECASE) for kind, names in _PERIOD_NAMES.items()}
ANY_PERIOD = re.compile(f"{_START}(?:{'|'.join(_PERIOD_NAMES.values())}|t|p[eé]riod[eo]?s?){_END}", re.IGNORECASE)
_SIGNIFICANT = r"h_?s|h_?m_?[0o]|h_?sig|h_?1/3|h0|wvht|swh|vhm0|sig(?:nificant|\.)?[ _]?(?:wave[ _]?)?heights?"
SIGNIFICANT_HEIGHT = re.compile(f"{_START}(?:{_SIGNIFICANT}){_END}", re.IGNORECASE)
ANY_HEIGHT = re.compile(f"{_START}(?:{_SIGNIFICANT}|h|heights?){_END}", re.IGNORECASE)
_PARTITIONS = {"swell", "wind", "windsea", "ww", "sw", "max", "std"}  # mark columns other than the total sea's

_MAX_STEEPNESS = 1 / 7  # Michell's limit for a single wave in deep water
_MAX_HEIGHT, _MAX_PERIOD = 25.0, 40.0  # m and s: well beyond any sea state on record


def period_kinds(text: str) -> set[str]:
    """Which of the `PERIODS` a text names. `UNCLEAR` stands for an ambiguous mean period, or an unknown one."""
    text = re.sub(r"[{}$]", "", re.sub(r"(?<=[a-z\d])(?=T)", " ", text))
    kinds = {kind for kind, pattern in _PERIOD.items() if pattern.search(text)}
    return kinds - {UNCLEAR} or kinds


def axis_kinds(label: str) -> set[str]:
    """Like `period_kinds`, for an axis label, where a hint is enough and an unknown symbol is `UNCLEAR`."""
    hinted = {kind for kind, hint in _HINTS.items() if re.search(hint, label)}
    return period_kinds(label) or hinted - {UNCLEAR} or hinted


def can_exist(heights: ArrayLike, periods: ArrayLike) -> np.ndarray:
    """Whether seas of these significant heights (m) and periods (s) are possible, by their deep-water steepness."""
    wavelengths = 9.81 * np.minimum(periods, _MAX_PERIOD) ** 2 / (2 * math.pi)
    highest = np.minimum(_MAX_STEEPNESS * wavelengths, _MAX_HEIGHT)
    return np.less_equal(heights, highest) & np.less_equal(periods, _MAX_PERIOD)


def sea_state_columns(
    source: str, headings: Sequence[Heading], kind: str
) -> tuple[tuple[tuple[int, float], ...], str] | None:
    """The columns of the significant height and a period, each with its factor to m or s, and that period's kind.

    The given `kind` is preferred if the table has it. None means that the headings name no height and period.
    """
    texts = [re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading.text[:200]) for heading in headings]
    heights = [index for index, text in enumerate(texts) if SIGNIFICANT_HEIGHT.search(text)]
    heights = heights or [index for index, text in enumerate(texts) if re.match(r"(?i)(wave[ _])?height|h\b", text)]
    periods = {index: period_kinds(text) for index, text in enumerate(texts) if ANY_PERIOD.search(text)}
    periods = {index: kinds for index, kinds in periods.items() if index not in heights}
    if not heights or not periods:
        return None
    kind = next((each for each in (kind, *PERIODS) if {each} in periods.values()), UNCLEAR)
    found = []
    for indices, quantity in ((heights, LENGTH), ([at for at, kinds in periods.items() if kinds == {kind}], TIME)):
        total = [index for index in indices if not headings[index].words & _PARTITIONS] or indices
        unit = headings[total[0]].unit_for(quantity) if len(total) == 1 else None
        if len(total) != 1 or kind == UNCLEAR or (unit and (unit.quantity != quantity or math.isnan(unit.factor))):
            fault = f"{source} has the columns {[texts[index] for index in (*heights, *periods)][:8]}."
            raise ModelError(f"{fault} Give one height as 'Hs (m)', and name the period as {NAMES}.")
        found.append((total[0], unit.factor if unit else 1.0))
    return tuple(found), kind
