"""A progress bar for runs that last long enough to need one."""

import sys
import time
from typing import Any, Self

_QUIET_SECONDS = 0.5


def _someone_is_watching() -> bool:
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())


class Progress:
    """Call it with the steps taken so far.

    ``show=None`` draws the bar on a terminal or in a notebook, once half a second has passed.
    """

    def __init__(self, total: int, show: bool | None = None) -> None:
        self.total = total
        self._show = _someone_is_watching() if show is None else show
        self._appears = time.monotonic() + (_QUIET_SECONDS if show is None else 0)
        self._bar: Any = None

    def __call__(self, done: int) -> None:
        if not self._show or time.monotonic() < self._appears:
            return
        if self._bar is None:
            from tqdm.auto import tqdm

            self._bar = tqdm(total=self.total, initial=done, desc="Sampling", leave=False)
        self._bar.total = self.total
        self._bar.update(done - self._bar.n)

    def __enter__(self) -> Self:
        self(0)
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            self._bar.close()
