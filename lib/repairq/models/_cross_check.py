"""The guard on a model's spectral route.

An expansion has a small absolute error, which can swamp a small measure. It still
satisfies the balance equations to rounding, so only a second solution shows the loss.
"""

import numpy as np

from repairq._errors import AccuracyError
from repairq._solution import Solution


def require_agreement(expanded: Solution, reference: Solution) -> None:
    """Refuse `expanded` unless each measure has nine digits of `reference`."""
    for name, value in reference.to_dict().items():
        if not np.allclose(getattr(expanded, name), value, rtol=1e-9, atol=1e-280):
            raise AccuracyError(
                f"spectral expansion has lost accuracy in {name}; "
                'use method="matrix-geometric"'
            )
