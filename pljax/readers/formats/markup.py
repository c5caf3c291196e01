"""Markup and records, which hold words but are not prose. They are named and refused."""

import re

from ...data.histogram import Histogram
from ..document import Document
from ..options import ReadOptions
from ..refusals import AS_TEXT, Reading, refusal

_KINDS = {
    "HTML or XML": r"\A\s*<(?:[?!]|[A-Za-z][\w:.-]*(?:\s[^<>]*)?/?>)",
    "a list of RDF triples": r"\A(?:#.*\n|\s)*(?:<https?:|@prefix )",
    "BibTeX": r"\A(?:(?:[^@\n].*)?\n){0,20}\s*@[A-Za-z]+\s*[{(][^\n]*\n?\s*[\w-]*\s*[=@]?",
    "subtitles": r"\A(?:.*\n){0,20}?[\d:]+[.,]\d+ +--> +\d|\A\s*\[Script Info\]",
    "a list of references": r"\A(?:.*\n){0,5}?(?:TY  - |PMID- |FN .*\nVR |%0 [A-Z])",
    "LaTeX": r"\A(?:%.*\n|\s)*\\(?:documentclass|begin|section|chapter|input)\b",
    "a DOT graph": r'\A(?://.*\n|\s)*(?:strict\s+)?(?:di)?graph\s*(?:\w+|"[^"]*")?\s*\{',
    "a UCINET, GDF or Tulip graph": r"(?i:\A\s*(?:dl[\s,]+n[rc]?\s*=|nodedef>|\(tlp ))",
    "a DIMACS graph": r"\A(?:c\b.*\n)*p \w+ \d+ \d+\s",
    "an ARFF table": r"(?i:\A(?:%.*\n|\s)*@relation\b)",
    "biological sequences": r"\A[>@]\S.*\n[A-Za-z*-]{20,}\n",
    "mail": r"\AFrom \S+ .*\d{4}\n[\w-]+: ",
    "a calendar or address book": r"\A\s*BEGIN:V",
    "SQL": r"(?m:^(?:CREATE TABLE|INSERT INTO) )",
}
_PATTERNS = {kind: re.compile(pattern) for kind, pattern in _KINDS.items()}
_CONLLU = re.compile(r"(?:#.*\n|\n)*1(?:-\d+)?\t(?:[^\t\n]+\t){5}(?:\d+|_)\t(?:[^\t\n]+\t){2}[^\t\n]+\n")


def _kind(start: str) -> str | None:
    if (conllu := _CONLLU.match(start)) and "\t_" in conllu[0]:
        return "CoNLL-U"
    return next((kind for kind, pattern in _PATTERNS.items() if pattern.search(start)), None)


def recognises(file: Document, options: ReadOptions) -> bool:
    return options.as_ is None and not options.names_a_table and _kind(file.start[:4000]) is not None


def read(file: Document, options: ReadOptions) -> Histogram:
    kind = _kind(file.start[:4000])
    words = [Reading("--as labels --column 2", "count its word forms"), Reading("--as labels --column 3", "its lemmas")]
    everything = Reading(AS_TEXT.flags, "count every word, those of the markup too")
    advice = "" if kind == "CoNLL-U" else ": extract the text, or convert it to a table, first"
    raise refusal(f"this is {kind}, not prose or a list of sizes{advice}", [*(words * (kind == "CoNLL-U")), everything])
