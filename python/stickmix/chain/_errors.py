"""What a chain file can have wrong with it."""


class ChainFileError(ValueError):
    """The file is not a chain, is damaged, or has a newer format than this stickmix reads.

    Attributes
    ----------
    position : int or None
        The byte of the file at which the fault was found.
    """

    __module__ = "stickmix.chain"

    def __init__(self, message: str, position: int | None = None) -> None:
        super().__init__(message)
        self.position = position


class ChainFileWarning(UserWarning):
    """The file stops early. The iterations that were loaded from it are whole and verified."""

    __module__ = "stickmix.chain"
