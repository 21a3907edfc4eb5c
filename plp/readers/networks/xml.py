"""The two formats in XML, which their outermost element tells apart."""

from __future__ import annotations

from plp.base.errors import PlpError, Source
from plp.readers.networks import xdsl, xmlbif
from plp.readers.networks.elements import parse_xml
from plp.readers.networks.nodes import Reading, directed_model, from_agrum


def read(source: Source) -> Reading:
    root = parse_xml(source)
    if root.tag not in ("bif", "smile"):
        message = f"expected <BIF> for XMLBIF or <smile> for XDSL, not <{root.tag}>"
        raise PlpError("unsupported", message, root.location)
    reading = directed_model((xmlbif if root.tag == "bif" else xdsl).nodes_of(root), source)
    writers = [genie for part in root.all("extensions") for genie in part.all("genie")]
    is_agrum = any("aGrUM" in writer.attributes.get("app", "") for writer in writers)
    return from_agrum(reading) if is_agrum else reading
