"""The exceptions that reach users. Each message names the cause and the cure."""


class FireCoverError(Exception):
    """Shown to the user as a message, never as a traceback."""


class InputError(FireCoverError, ValueError):
    """An input cannot be used as it is."""


class ImpossibleError(InputError):
    """No plan meets the request. The message says what would work."""


class TooLargeError(InputError):
    """The request is past a stated size limit. Raised before the memory is taken."""


class MissingPackageError(FireCoverError, ImportError):
    """A Python package is absent or too old."""


class Cancelled(FireCoverError):
    """The user pressed Cancel."""
