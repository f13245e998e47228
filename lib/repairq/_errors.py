"""The ways in which the library refuses a question."""


class UnstableError(ValueError):
    """The model has no steady state: work arrives at least as fast as it can be done.

    Attributes
    ----------
    load, capacity : float
        The long-run rates at which work arrives and at which it can be done.
    """

    def __init__(
        self, load: float, capacity: float, subject: str = "the queue"
    ) -> None:
        # The arguments go to the base class so that the error survives pickling.
        super().__init__(float(load), float(capacity), subject)
        self.load = float(load)
        self.capacity = float(capacity)

    def __str__(self) -> str:
        return (
            f"{self.args[2]} has no steady state: its load, {self.load:.6g} per unit "
            f"time, is not below its capacity, {self.capacity:.6g}"
        )


class TooLargeError(ValueError):
    """The problem is past a documented size; raised before memory is taken."""


class AccuracyError(ValueError):
    """The chosen method cannot give a trustworthy answer in floating point."""
