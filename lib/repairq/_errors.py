"""The ways in which the library refuses a question."""


class UnstableError(ValueError):
    """The model has no steady state: work arrives at least as fast as it can be done.

    Attributes
    ----------
    load, capacity : float
        The long-run rates at which work arrives and at which it can be done.
    """

    def __init__(
        self, load: float, capacity: float, subject: str = "the queue", advice: str = ""
    ) -> None:
        # The arguments go to the base class so that the error survives pickling.
        super().__init__(float(load), float(capacity), subject, advice)
        self.load = float(load)
        self.capacity = float(capacity)

    def __str__(self) -> str:
        return (
            f"{self.args[2]} has no steady state: its load, {self.load:.6g} per unit "
            f"time, is not below its capacity, {self.capacity:.6g}"
        ) + (f"; {self.args[3]}" if self.args[3] else "")


class TooLargeError(ValueError):
    """The problem is past a documented size; raised before memory is taken."""


class AccuracyError(ValueError):
    """The chosen method cannot give a trustworthy answer in floating point."""


def lost_accuracy(method: str, evidence: str) -> AccuracyError:
    """The refusal of a fragile route: spectral expansion, or generating functions."""
    return AccuracyError(
        f"the {method} method has lost accuracy: {evidence}; "
        'use method="matrix-geometric"'
    )


def require_accuracy(method: str, error: float, limit: float, evidence: str) -> None:
    """Refuse unless `error` is at most `limit`. `evidence` says what was compared."""
    # An overflow leaves NaN, which fails every comparison.
    if not error <= limit:
        size = f"by {error:.0e}" if error < 1 else "badly"
        raise lost_accuracy(method, f"{evidence} {size}")
