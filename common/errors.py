"""The exceptions that reach users. Each message names the cause and the cure."""

from .text import tr


class FireCoverError(Exception):
    """Shown to the user as a message, never as a traceback."""


class InputError(FireCoverError, ValueError):
    """An input cannot be used as it is."""


class ImpossibleError(InputError):
    """No plan meets the request. The message says what would work."""


class TooLargeError(InputError):
    """The request is past a stated size limit. Raised before the memory is taken."""


class WriteError(InputError):
    """An output could not be written whole."""


class MissingPackageError(FireCoverError, ImportError):
    """A Python package is absent or too old."""


class Cancelled(FireCoverError):
    """The user pressed Cancel."""


def needs(*labels: str) -> InputError:
    """The error for when the chosen settings need one of these, and none is set."""
    listed = tr(" or ").join(f'"{label}"' for label in labels)
    return InputError(tr("These settings need {labels}. Set it.").format(labels=listed))
