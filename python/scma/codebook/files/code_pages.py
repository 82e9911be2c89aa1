"""Names that are not in Unicode. Nothing in such a text says which code page it is in."""

import os
import re
from pathlib import Path

WESTERN = "cp1252"
# Western European, Chinese, Japanese, Korean, traditional Chinese, Cyrillic, Central European.
CODE_PAGES = (WESTERN, "gbk", "cp932", "cp949", "cp950", "cp1251", "cp1250")

# Western text has few accents in a row. Other scripts, read as Western, give runs of them and
# rare signs.
_ACCENTS = "\xc0-\xcf\xd1-\xdc\xdf-\xef\xf1-\xfc\u0152\u0153"
_SIGNS = "\u2013\u2014\u2018\u2019\u201c-\u201e\u2026\u20ac\xa0\xa7\xa9\xab\xb0\xb2\xb5\xb7\xbb"
_FOREIGN = re.compile(
    f"[^\0-\x7f{_ACCENTS}{_SIGNS}]|[^\0-\x7f]{{3}}|(?<![a-z])[^\0-\x7f]{{2}}(?![a-z])"
)


def looks_western(text: str) -> bool:
    return not _FOREIGN.search(text)


def readable_name(path: Path) -> Path:
    """The file's name as text. Archives from Windows leave names in a legacy code page."""
    if not re.search("[\udc80-\udcff]", path.name):  # How Python keeps bytes that are not text.
        return Path(path.name)
    data = os.fsencode(path.name)
    name = data.decode(WESTERN, "replace")
    return Path(name if looks_western(name) else data.decode("ascii", "backslashreplace"))
