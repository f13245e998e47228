"""From a table of outages to an `OutageLog`."""

from typing import Any

import numpy as np
import pandas as pd

from repairq.records._merge import merge_overlaps
from repairq.records.outages import OutageLog


def read_outages(
    source: Any,
    *,
    machines: int | None = None,
    machine_column: str = "machine",
    failed_column: str = "failed",
    restored_column: str = "restored",
    start: Any = None,
    end: Any = None,
) -> OutageLog:
    """Read a clean table with a row for each outage."""
    table = source if isinstance(source, pd.DataFrame) else pd.read_csv(source)
    codes, names = pd.factorize(table[machine_column])
    times, origin = table[[failed_column, restored_column]], None
    if times[failed_column].dtype.kind not in "iuf":
        times = times.apply(pd.to_datetime)
        origin = times[failed_column].min()
        times = (times - origin) / pd.Timedelta(hours=1)
    failed, restored = times.to_numpy(float).T
    start = float(failed.min() if start is None else start)
    end = float(np.nanmax([failed, restored]) if end is None else end)
    restored = np.where(np.isnan(restored), np.inf, restored)
    first, restored = merge_overlaps(codes, failed, restored)
    inside = (failed[first] <= end) & (restored >= start)
    first, restored = first[inside], restored[inside]
    return OutageLog(
        rows=len(table),
        skipped_rows=0,
        filtered_rows=0,
        machines=machines or len(names),
        start=start,
        end=end,
        origin=origin,
        warnings=(),
        _machine=np.asarray(names, object)[codes[first]],
        _failed=np.maximum(failed[first], start),
        _restored=np.minimum(restored, end),
        _began=failed[first] >= start,
        _finished=restored <= end,
    )
