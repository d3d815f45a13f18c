"""XML as a tree whose elements know their lines. Nothing that it refers to is ever opened."""

from xml.etree import ElementTree
from xml.parsers import expat

from meshsim.model.common import limits
from meshsim.model.common.errors import InputError

Xml = ElementTree.Element

PLACE = "file and line"
"""An attribute that `parse_xml` adds to each element. With its spaces, no file can have it."""


def is_xml(text: str) -> bool:
    return text[:1000].lstrip().startswith("<")


def parse_xml(name: str, text: str) -> Xml:
    """The XML without its namespaces, held to the limits as it is read."""
    parser, tree, depth = expat.ParserCreate("utf-8"), ElementTree.TreeBuilder(), 0
    skipped = text.count("\n", 0, len(text) - len(text.lstrip()))

    def place() -> str:
        return f"{name}:{parser.CurrentLineNumber + skipped}"

    def refuse(cause: str) -> InputError:
        return InputError(f"{place()}: {cause}.")

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > limits.NESTING:
            raise refuse(f"nesting is deeper than the limit of {limits.NESTING} levels")
        tree.start(tag.rpartition(":")[2], attributes | {PLACE: place()})

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        tree.end(tag.rpartition(":")[2])

    def entity(*_: object) -> None:
        raise refuse("the file declares an XML entity, and the limit on those is none")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = tree.data, entity
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        raise refuse(f"this is not valid XML: {expat.ErrorString(error.code)}") from None
    return tree.close()
