"""A progress bar for long work, which leaves nothing behind in a notebook's stored outputs."""

import os
import sys
import time
from collections.abc import Collection, Iterator
from typing import Any, TypeVar

Item = TypeVar("Item")
PATIENCE = 2.0


def track(items: Collection[Item], what: str) -> Iterator[Item]:
    """Iterate, and show a bar once the loop has lasted PATIENCE seconds."""
    start, bar = time.monotonic(), None
    try:
        for done, item in enumerate(items):
            if bar is not None:
                bar.update()
            elif time.monotonic() - start > PATIENCE:
                bar = _bar(total=len(items), initial=done, desc=what, leave=False)
            yield item
    finally:
        if bar is not None:
            bar.close()


def _bar(**options: Any) -> Any:
    from tqdm import tqdm

    ipython = sys.modules.get("IPython")
    silent = os.environ.get("CDETOOLS_PROGRESS") == "0"
    if silent or not (ipython and hasattr(ipython.get_ipython(), "kernel")):
        return tqdm(disable=silent or None, **options)
    return tqdm(file=_Line(), ncols=80, **options)


class _Line:
    """One line of a cell's output, which is blank again when the bar closes."""

    encoding = "utf-8"

    def __init__(self) -> None:
        from IPython.display import display

        self.handle = display({"text/plain": ""}, raw=True, display_id=True)

    def write(self, text: str) -> None:
        self.handle.update({"text/plain": text.strip()} if text.strip() else {}, raw=True)

    def flush(self) -> None:
        pass
