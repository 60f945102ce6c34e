"""Warn of end-stop impacts and mooring snap loads that the output rows do not resolve."""

import numpy as np

from cofsi.results.store import Record

_MIN_SAMPLED_FRACTION = 0.8  # of the peak: three or more rows in a half sine reach at least cos 30° = 0.87
BETWEEN_ROWS = "The rows do not resolve"


def missed_impacts(record: Record) -> list[str]:
    """A warning that names each link with end-stops, and each line, whose rows fall far short of its true peak."""
    if not (record.extremes and len(record.rows)):
        return []
    stopped = {name for name, (_, _, limits) in record.setup.get("springs", {}).items() if limits}
    lines, missed = record.setup.get("lines", ()), dict[str, tuple[float, str]]()
    for column, (channel, values) in enumerate(record.series()):
        is_stop = channel.quantity == "force" and channel.part in stopped
        if is_stop or (channel.quantity.startswith("tension") and channel.part in lines):
            (peak, time), sampled = record.extremes.peak(column), float(np.abs(values).max())
            text = f"{channel.name} reaches {peak:.4g} {channel.unit} at {time:.6g} s, and {sampled:.4g} in the rows"
            text = text if sampled < _MIN_SAMPLED_FRACTION * abs(peak) else ""
            missed[channel.part] = max(missed.get(channel.part, (0.0, "")), (abs(peak), text))
    texts = [text for _, text in missed.values() if text]
    if not texts:
        return []
    return [
        f"{BETWEEN_ROWS} an impact: {'; '.join(texts[:3])}{f'; and {len(texts) - 3} more' * (len(texts) > 3)}. "
        "`Result.peak` and the report have the true peaks. For plots, exports and cycle counts give a shorter `sample`."
    ]
