"""The exceptions that the package raises."""


class InputError(ValueError):
    """The data or an argument is wrong. The message is one line that names the cause."""


class LimitError(InputError):
    """The input is well formed, but past one of the limits in `limits.py`."""


class InfeasibleError(Exception):
    """A landing order has no feasible times."""
