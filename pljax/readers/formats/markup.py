"""Markup and records, which hold words but are not prose."""

import re

from ..document import Document
from ..options import ReadOptions

_SIGNS = (
    r"\A\s*<(?:[?!]|[A-Za-z][\w:.-]*(?:\s[^<>]*)?/?>)",  # HTML or XML
    r"\A(?:#.*\n|\s)*(?:<https?:|@prefix )",  # a list of RDF triples
    r"\A(?:(?:[^@\n].*)?\n){0,20}\s*@[A-Za-z]+\s*[{(][^\n]*\n?\s*[\w-]*\s*[=@]?",  # BibTeX
    r"\A(?:.*\n){0,20}?[\d:]+[.,]\d+ +--> +\d|\A\s*\[Script Info\]",  # subtitles
    r"\A(?:.*\n){0,5}?(?:TY  - |PMID- |FN .*\nVR |%0 [A-Z])",  # a list of references
    r"\A(?:%.*\n|\s)*\\(?:documentclass|begin|section|chapter|input)\b",  # LaTeX
    r'\A(?://.*\n|\s)*(?:strict\s+)?(?:di)?graph\s*(?:\w+|"[^"]*")?\s*\{',  # a DOT graph
    r"(?i:\A\s*(?:dl[\s,]+n[rc]?\s*=|nodedef>|\(tlp ))",  # a UCINET, GDF or Tulip graph
    r"\A(?:c\b.*\n)*p \w+ \d+ \d+\s",  # a DIMACS graph
    r"(?i:\A(?:%.*\n|\s)*@relation\b)",  # an ARFF table
    r"\A[>@]\S.*\n[A-Za-z*-]{20,}\n",  # biological sequences
    r"\AFrom \S+ .*\d{4}\n[\w-]+: ",  # mail
    r"\A\s*BEGIN:V",  # a calendar or address book
    r"(?m:^(?:CREATE TABLE|INSERT INTO) )",  # SQL
)
_CONLLU = re.compile(r"(?:#.*\n|\n)*1(?:-\d+)?\t(?:[^\t\n]+\t){5}(?:\d+|_)\t(?:[^\t\n]+\t){2}[^\t\n]+\n")


def read(file: Document, options: ReadOptions) -> None:
    if options.names_a_table:
        return
    start = file.start[:4000]
    if any(re.search(sign, start) for sign in _SIGNS) or ((rows := _CONLLU.match(start)) and "\t_" in rows[0]):
        problem = "this is markup or records, not prose or a list of sizes: extract the text, or convert it to a table"
        raise file.refusal(problem, "--lines", "--as labels", "--as text")
