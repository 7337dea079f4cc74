"""The exceptions that the package raises on purpose."""


class SensorcovError(Exception):
    """Root of every deliberate error. A command that meets one exits with status 1."""


class InputError(SensorcovError, ValueError):
    """Input that cannot be used; the message says how to fix it. Commands exit with status 2."""


class MessageError(SensorcovError):
    """A message from another node that is malformed and must be dropped."""
