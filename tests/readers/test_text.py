import io
import unicodedata
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pljax
from pljax.readers.options import ReadOptions
from pljax.readers.text.words import count_pieces, count_words


def frequencies(content, **options):
    data = pljax.read(io.BytesIO(content.encode() if isinstance(content, str) else content), **options)
    return np.repeat(data.values, data.counts).tolist()


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("The the THE, Straße STRASSE", {}, {"the": 3, "strasse": 2}),
        ("The the", {"keep_case": True}, {"The": 1, "the": 1}),
        ("don't don’t ‘don’t’ 'tis", {}, {"don't": 3, "tis": 1}),
        ("well-known well--known well\u2010known-", {}, {"well-known": 2, "well": 1, "known": 1}),
        ("well-known", {"hyphens": "split"}, {"well": 1, "known": 1}),
        ("café " + unicodedata.normalize("NFD", "CAFÉ"), {}, {"café": 2}),
        ("हिन्दी भाषा, हिन्दी।", {}, {"हिन्दी": 2, "भाषा": 1}),
        ("a1b _c_ 42 soft\xadly", {}, {"a": 1, "b": 1, "c": 1, "softly": 1}),
        ("R2D2 r2d2 42", {"token_pattern": r"(\w)\w*"}, {"r2d2": 2, "42": 1}),
    ],
)
def test_what_a_word_is(text, options, expected):
    assert {word.decode(): n for word, n in count_words([text], ReadOptions(**options)).items()} == expected


@pytest.mark.parametrize(
    "text",
    [
        "It was 3 in the morning, and it was cold.",
        "1 In the first verse there are words\n2 And in the second there are more\n3 And then the third one ends it\n",
        "one\ntwo\ntwo\n",
        "[Illustration] the cat and the dog",
    ],
)
def test_prose_is_recognised(text):
    assert pljax.read(io.BytesIO(text.encode())).reading.startswith("text")


def test_gutenberg_headers_and_licences_are_removed():
    book = "Header words\n*** START OF THE PROJECT GUTENBERG EBOOK A\nLONG TITLE ***\nbody body end\n{}\nlicence\n"
    for end in ["*** END OF THE PROJECT GUTENBERG EBOOK A ***", "End of Project Gutenberg's A, by B"]:
        assert frequencies(book.format(end)) == [1, 2]
        assert frequencies(book.format(end) * 2) == [2, 4]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Été après été, l’élève naïve a vu « ça » — ÇA déjà. ", "cp1252"),
        ("Мир и мир, Война и война идёт. ", "cp1251"),
        ("Мир и мир, Война и война идёт. ", "utf-16"),
    ],
)
def test_legacy_code_pages_give_the_same_counts(text, encoding):
    assert frequencies((text * 20).encode(encoding)) == frequencies(text * 20)


def test_encodings_that_cannot_be_trusted_are_reported():
    assert "--encoding" in pljax.read(io.BytesIO("un café, un thé".encode("cp1252"))).warnings[0]
    with pytest.raises(pljax.InputError, match="not valid ascii"):
        frequencies("é", encoding="ascii")
    with pytest.raises(pljax.InputError, match="unknown text encoding"):
        frequencies("a", encoding="klingon")


def test_a_script_without_spaces_is_flagged():
    assert "without spaces" in pljax.read(io.BytesIO("天地玄黄，宇宙洪荒。日月盈昃".encode())).warnings[0]
    assert frequencies("天地天", token_pattern=r"\p{Han}") == [1, 2]


@given(st.lists(st.text("ab é", max_size=30).map(str.encode), max_size=40))
def test_pieces_are_counted_as_split_would(blocks):
    assert count_pieces(blocks) == Counter(b" ".join(blocks).split())


def test_no_word_is_cut_at_a_block_boundary():
    assert frequencies("élan vital élan " * 300_000) == [300_000, 600_000]


def test_the_books(shared):
    books = shared / "data/books"
    kivi = pljax.read(books / "seitseman-veljesta.txt")
    assert (kivi.values @ kivi.counts, kivi.n, len(kivi.values)) == (81_271, 21_966, 147)
    dutch = (books / "ontboezemingen.txt").read_bytes()
    assert frequencies(dutch) == frequencies(dutch.decode("latin-1"))
    assert "licence removed" in pljax.read(books / "devils-dictionary.txt").reading


HEADER = "The Project Gutenberg Etext of A\nsmall print about the licence\n"


@pytest.mark.parametrize(
    "start",
    [
        "*END*THE SMALL PRINT! FOR PUBLIC DOMAIN ETEXTS*Ver.04.29.93*END*",
        "*END THE SMALL PRINT! FOR PUBLIC DOMAIN ETEXTS*Ver.12.12.00*END*",
        '["Small Print" V.12.08.93]',
        "***START OF THE PROJECT GUTENBERG EBOOK A***",
        "*** START OF THE COPYRIGHTED PROJECT GUTENBERG EBOOK A ***",
        "*END THE SMALL PRINT!\nmore header\n*** START OF THIS PROJECT GUTENBERG EBOOK A ***",
    ],
)
@pytest.mark.parametrize(
    "end",
    [
        "",
        "End of The Project Gutenberg Etext of A\nlicence\n*END THE SMALL PRINT! FOR PUBLIC DOMAIN*END*",
        "**End of this Project Gutenberg Etext",
        "The end of Project Gutenberg Etext of A",
        "Ende dieses Projekt Gutenberg Etextes",
    ],
)
def test_older_gutenberg_markers(read, start, end):
    data = read(f"{HEADER}{start}\nbody body end\n{end}\n")
    assert (data.values.tolist(), data.counts.tolist(), data.warnings) == ([1, 2], [1, 1], ())


def test_a_gutenberg_text_without_its_markers_gets_a_warning(read):
    assert "no marker ends its header" in read(f"{HEADER}body body end\n").warnings[0]
    late = read(f"{HEADER}body body end\nEnd of Project Gutenberg's A\nlicence\n*END THE SMALL PRINT!\n")
    assert late.values @ late.counts == 14 and "no marker ends its header" in late.warnings[0]
    open_ended = "*** START OF THE PROJECT GUTENBERG EBOOK A ***\nbody\n" + "the Project Gutenberg licence\n" * 9
    assert "no marker begins its licence" in read(open_ended).warnings[0]
