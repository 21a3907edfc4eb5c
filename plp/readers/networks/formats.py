"""Which format a source is in, if it is a network or a question about one."""

from __future__ import annotations

import re

from plp.base.errors import Source

_BY_ENDING = {
    **{ending: ending for ending in ("bif", "net", "uai")},
    **dict.fromkeys(("evid", "query"), "uai_questions"),
    **dict.fromkeys(("xml", "xmlbif", "bifxml", "xdsl"), "xml"),
}
# No program starts in any of these ways.
_BY_START = {
    "xml": r"<(?:\?xml|!--|!DOCTYPE|BIF|smile)\b",
    "uai": r"(?:BAYES|MARKOV)\s+\d",
    "bif": r'network\s+(?:"[^"\n]*"|[-\w]+)\s*\{\s*(?:\}|property|//)',
    "net": r"net\s*\{\s*(?:\}\s*[a-z%]|\w+\s*=[^{}]*;\s*\})",
}
_COMMENTS = r"\A(?:\s|(?://|%).*|/\*[\s\S]*?\*/)+"


def network_format(source: Source) -> str | None:
    """The name of the module that reads it."""
    start = source.text[:2000].lstrip()
    if start.startswith(("/", "%")) and "{" in start:
        start = re.sub(_COMMENTS, "", start)
    if start.startswith(("<", "BAYES", "MARKOV", "network ", "net ", "net\n", "net{")):
        for name, pattern in _BY_START.items():
            if re.match(pattern, start):
                return name
    _, dot, ending = source.name.lower().removesuffix(".gz").rpartition(".")
    return _BY_ENDING.get(ending) if dot else None
