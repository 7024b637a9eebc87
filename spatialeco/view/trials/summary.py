"""The runs that have ended, as the page draws them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

_ESTIMATES = ("runs", "ended", "median", "median_low", "median_high")


def summary(rows: Sequence[Sequence[Any]], columns: Sequence[str], values: Sequence[float]) -> dict[str, Any]:
    """A group for each value. The `rows` go round the `values`."""
    # Only the workers need these, and they take a second to import.
    import pandas as pd

    from spatialeco.analysis.survival.curves import finished, kaplan_meier, survival

    results = pd.DataFrame(rows, columns=columns).filter(["time", "extinct", "exact_time"])
    results["group"] = np.arange(len(rows)) % max(1, len(values))
    curves, estimates = kaplan_meier(results, "group"), survival(results, "group")
    groups = []
    for group, estimate in enumerate(estimates.to_dict("records")):
        runs, curve = finished(results[results.group == group]), curves[curves.group == group]
        groups.append(
            {
                "value": values[group] if values else None,
                **{name: estimate[name] for name in _ESTIMATES},
                "lost": runs.extinct.value_counts().to_dict(),
                "times": runs.time[runs.ended].to_numpy(np.float32),
                "curve": {name: curve[name].to_numpy(np.float32) for name in ("time", "surviving", "low", "high")},
            }
        )
    return {"groups": groups, "done": len(rows)}
