"""XML to a tree that knows its lines. Entities are refused, so no file can balloon or read another."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from topologies.builder import GraphBuilder
from topologies.limits import MAX_DEPTH, TOO_DEEP, too_many

MAX_ELEMENTS = 1_000_000


@dataclass(slots=True)
class Element:
    tag: str
    """Without a namespace prefix."""
    line: int
    attributes: dict[str, str]
    children: list["Element"] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.pieces).strip()

    def below(self, tag: str) -> Iterator["Element"]:
        """The elements called `tag`, at any depth."""
        for child in self.children:
            if child.tag == tag:
                yield child
            if child.children:
                yield from child.below(tag)

    def need(self, attribute: str, builder: GraphBuilder) -> str:
        if attribute not in self.attributes:
            raise builder.error(self.line, f"<{self.tag}> needs the attribute {attribute!r}")
        return self.attributes[attribute]


def parse(text: str, root: str, builder: GraphBuilder) -> Element:
    """The top element, which must be called `root`."""
    if text.count("<") - sum(map(text.count, ("</", "<?", "<!"))) > MAX_ELEMENTS:
        raise builder.error(None, too_many("elements", MAX_ELEMENTS))
    builder.expect(text.count("<node "), text.count("<edge ") + text.count("<link "))
    body = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(body))
    parser = expat.ParserCreate()
    parser.buffer_text = True
    open_elements = [Element("", 0, {})]

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag.rpartition(":")[2], parser.CurrentLineNumber + skipped, attributes)
        if len(open_elements) > MAX_DEPTH:
            raise builder.error(element.line, TOO_DEEP)
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def doctype(name: str, system: str | None, public: str | None, has_declarations: bool) -> None:
        if has_declarations:
            message = "XML entities and other declarations are not allowed; remove the DOCTYPE"
            raise builder.error(parser.CurrentLineNumber + skipped, message)

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: open_elements.pop()
    parser.CharacterDataHandler = lambda piece: open_elements[-1].pieces.append(piece)
    parser.StartDoctypeDeclHandler = doctype
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        raise builder.error(
            error.lineno + skipped, f"not valid XML: {expat.ErrorString(error.code)}"
        ) from None
    top = open_elements[0].children[0]
    if top.tag != root:
        raise builder.error(top.line, f"expected <{root}> as the top element, not <{top.tag[:40]}>")
    return top
