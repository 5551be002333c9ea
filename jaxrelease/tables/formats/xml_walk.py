"""Walking through XML without building it in memory, and without entities of any kind."""

from typing import Protocol
from xml.parsers import expat

from ...model.errors import InputError


class Visitor(Protocol):
    """Tags come without their prefix, so that it does not matter how a file spells them."""

    def start(self, tag: str, attributes: dict[str, str]) -> None: ...

    def end(self, tag: str, text: str) -> None:
        """`text` is what stands after the last tag inside it."""


def local(name: str) -> str:
    return name[name.find(":") + 1 :]


def walk(xml: bytes | str, label: str, visitor: Visitor) -> None:
    parser, text = expat.ParserCreate(), list[str]()

    def start(name: str, attributes: dict[str, str]) -> None:
        text.clear()
        visitor.start(local(name), attributes)

    def refuse(*_: object) -> None:
        raise InputError(
            f"{label}: XML with a DOCTYPE, entities or external references is refused."
        )

    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse
    parser.StartElementHandler, parser.CharacterDataHandler = start, text.append
    parser.EndElementHandler = lambda name: visitor.end(local(name), "".join(text))
    parser.Parse(xml, True)
