"""The errors that bad input raises. Each message names the cause and what to do."""


class BurnishError(Exception):
    """Something is wrong with what Burnish was given."""


class InputError(BurnishError, ValueError):
    """An array, a mask or a setting cannot be used."""


class FileError(BurnishError):
    """A file cannot be read or written."""


class LimitError(BurnishError):
    """The input is past a stated limit or the available memory."""


class MissingTextureError(FileError):
    """A mesh names a texture that is not there."""


class CancelledError(BurnishError):
    """A `progress` callback returned False. Nothing was written."""


class ShortOfMemoryError(LimitError):
    """An estimate says that the memory will not suffice. The user may overrule it."""
