"""Regular expressions that are compiled when first used.

The readers have dozens, and compiling them all takes about as long as reading 100,000 edges, which needs few.
"""

import re
from typing import Any, cast


class _Lazy:
    def __init__(self, source: str, flags: int) -> None:
        self._source = source
        self._flags = flags

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        value = getattr(re.compile(self._source, self._flags), name)
        setattr(self, name, value)  # so that later uses do not come here
        return value


def lazy_pattern(source: str, flags: int = 0) -> re.Pattern[str]:
    """Like `re.compile`, for a pattern that is used through its methods.

    >>> lazy_pattern("a+").fullmatch("aa")[0]
    'aa'
    """
    return cast("re.Pattern[str]", _Lazy(source, flags))
