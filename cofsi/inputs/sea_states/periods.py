"""What tables call the height and the periods of a sea state, and which seas can exist."""

import math
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from cofsi.errors import ModelError
from cofsi.inputs.tables.headings import Heading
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
_PARTS = {"swell", "wind", "windsea", "ww", "sw", "max", "std"}  # of columns beside that of the whole sea

_STEEPEST = 1 / 7  # Michell's limit for a single wave in deep water
_HIGHEST, _LONGEST = 25.0, 40.0  # m and s: well beyond any sea state on record


def period_kinds(text: str) -> set[str]:
    """Which of the `PERIODS` a text names. `UNCLEAR` stands for a mean period that may be any of three, or another."""
    text = re.sub(r"[{}$]", "", re.sub(r"(?<=[a-z\d])(?=T)", " ", text))
    kinds = {kind for kind, pattern in _PERIOD.items() if pattern.search(text)}
    return kinds - {UNCLEAR} or kinds


def axis_kinds(label: str) -> set[str]:
    """As `period_kinds`, for the label of an axis, where a mere hint counts and an unknown symbol is unclear."""
    hinted = {kind for kind, hint in _HINTS.items() if re.search(hint, label)}
    return period_kinds(label) or hinted - {UNCLEAR} or hinted


def can_exist(heights: ArrayLike, periods: ArrayLike) -> np.ndarray:
    """Whether there can be seas of these significant heights (m) and periods (s)."""
    wavelengths = 9.81 * np.minimum(periods, _LONGEST) ** 2 / (2 * math.pi)
    return np.less_equal(heights, np.minimum(_STEEPEST * wavelengths, _HIGHEST)) & np.less_equal(periods, _LONGEST)


def sea_state_columns(
    source: str, headings: Sequence[Heading], kind: str
) -> tuple[tuple[tuple[int, float], ...], str] | None:
    """The columns of the significant height and a period, each with its factor to m or s, and that period's kind.

    It is the given `kind` where the table has it. None means that the headings name no height and period.
    """
    texts = [re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading.text[:200]) for heading in headings]
    heights = [place for place, text in enumerate(texts) if SIGNIFICANT_HEIGHT.search(text)]
    heights = heights or [place for place, text in enumerate(texts) if re.match(r"(?i)(wave[ _])?height|h\b", text)]
    periods = {place: period_kinds(text) for place, text in enumerate(texts) if ANY_PERIOD.search(text)}
    periods = {place: kinds for place, kinds in periods.items() if place not in heights}
    if not heights or not periods:
        return None
    kind = next((each for each in (kind, *PERIODS) if {each} in periods.values()), UNCLEAR)
    found = []
    for places, quantity in ((heights, LENGTH), ([at for at, kinds in periods.items() if kinds == {kind}], TIME)):
        whole = [place for place in places if not headings[place].words & _PARTS] or places
        unit = headings[whole[0]].unit_for(quantity) if len(whole) == 1 else None
        if len(whole) != 1 or kind == UNCLEAR or (unit and (unit.quantity != quantity or math.isnan(unit.factor))):
            raise ModelError(
                f"{source} has the columns {[texts[place] for place in (*heights, *periods)][:8]}. Give one height as "
                f"'Hs (m)', and name the period as {NAMES}."
            )
        found.append((whole[0], unit.factor if unit else 1.0))
    return tuple(found), kind
