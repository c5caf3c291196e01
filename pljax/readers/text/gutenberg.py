"""Project Gutenberg's headers and licences, in the spellings of its editions since 1991."""

import re
from collections.abc import Iterable, Iterator

_HEAD = 100_000
_NAME = r"PROJE[CK]T GUTENBERG"
_START = re.compile(rf"(?i)[ \t]*\*{{2,}} ?START OF (?:THE |THIS )?(?:COPYRIGHTED )?{_NAME}(?:[^*]{{0,400}}\*{{3}}|.*)")
_SMALL_PRINT_END = re.compile(
    r'(?i)[ \t]*(?:\*+ ?END[* ]+(?:THE )?SMALL PRINT|\*+ ?SMALL PRINT!.*\*END\*|\["SMALL PRINT" V\.).*'
)
_END = re.compile(
    r"(?i)[ \t*\[]*(?:(?:(?:THIS IS )?THE )?END OF|ENDE DIESES|FIN DE) "
    rf"(?:(?:THE|THIS|CE) )?(?:(?:COPYRIGHTED|E-?TEXT|E-?BOOK)(?: OF| FROM)? )?{_NAME}"
)
_KEYWORDS = (b"t gutenberg", b"small print")
_LICENCE_MENTIONS = 8


def is_mentioned(start: str) -> bool:
    return "project gutenberg" in start[:3000].lower()


def _marked_lines(text: str) -> list[int]:
    """Where the lines begin that could hold a marker. Finding them first spares a pattern the whole book."""
    lowered, starts = text.encode("latin-1", "replace").lower(), set()
    for keyword in _KEYWORDS:
        at = lowered.find(keyword)
        while at >= 0:
            starts.add(lowered.rfind(b"\n", max(at - 200, 0), at) + 1)
            at = lowered.find(keyword, at + 1)
    return sorted(starts)


def _first(pattern: re.Pattern[str], text: str) -> int | None:
    return next((line for line in _marked_lines(text) if pattern.match(text, line)), None)


class Book:
    """Strips a text that starts as ``start`` does, and remembers what it removed."""

    def __init__(self, start: str) -> None:
        head = start[:_HEAD]
        end = _first(_END, head)
        # Small print that follows the end of the book closes the licence, not a header.
        modern, old = (_first(pattern, head[:end]) for pattern in (_START, _SMALL_PRINT_END))
        self._header_end = _SMALL_PRINT_END if modern is None else _START
        self.has_header = modern is not None or old is not None
        self._mentioned, self._ended, self._mentions = is_mentioned(start), False, 0

    def text(self, blocks: Iterable[str]) -> Iterator[str]:
        """What lies between each header and its licence."""
        if not (self.has_header or self._mentioned):
            yield from blocks
            return
        inside, first = not self.has_header, True
        for block in blocks:
            position = 0
            for line in _marked_lines(block):
                if line < position:
                    continue
                if inside and _END.match(block, line):
                    yield block[position:line]
                    inside, first, self._ended = False, False, True
                elif inside:
                    self._mentions += 1
                elif found := self._header_end.match(block, line) or (None if first else _START.match(block, line)):
                    inside, position = True, found.end()
            if inside:
                yield block[position:]

    @property
    def note(self) -> str:
        if self.has_header:
            return "; Project Gutenberg header and licence removed"
        return "; Project Gutenberg licence removed" if self._ended else ""

    @property
    def warnings(self) -> list[str]:
        if self._mentioned and not self.has_header:
            what = "no marker ends its header, so the header, and perhaps the licence, was counted"
        elif self._mentions >= _LICENCE_MENTIONS and not self._ended:
            what = "no marker begins its licence, so that seems to have been counted"
        else:
            return []
        return [f"The text looks like one of Project Gutenberg's, but {what}. Cut it from the file."]
