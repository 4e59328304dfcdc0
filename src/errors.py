"""The errors that tradecredit raises on purpose."""


class InputError(ValueError):
    """Input that cannot be used. The message names the parameter, the cause and the mend."""

    def __init__(self, message: str, parameter: str | None = None) -> None:
        super().__init__(message)
        self.parameter = parameter


class SolverUnavailable(InputError):
    """A back end that is not installed. The message says how to install it."""
