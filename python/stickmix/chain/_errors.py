"""What a chain file can have wrong with it."""


class ChainFileError(ValueError):
    """The file is not a chain, is damaged, or has a newer format than this stickmix reads.

    Attributes
    ----------
    position : int or None
        The byte of the file at which the fault was found.
    n_recoverable : int or None
        The draws before the damage, which ``recover=True`` gives.
    """

    __module__ = "stickmix.chain"

    def __init__(
        self, message: str, position: int | None = None, n_recoverable: int | None = None
    ) -> None:
        self.position, self.n_recoverable, self.problem = position, n_recoverable, message
        if n_recoverable is not None:
            message += f". Chain.load(path, recover=True) {self.recovery}"
        super().__init__(message)

    @property
    def recovery(self) -> str:
        """What recovering the file does."""
        kept = f"the iterations before it ({self.n_recoverable})"
        return f"gives {kept}, and a copy saved from that can be resumed"


class ChainFileWarning(UserWarning):
    """The file stops early. The iterations that were loaded from it are whole and verified."""

    __module__ = "stickmix.chain"
