"""Turn a file's bytes into text. A guessed code page is always announced."""

import codecs
import re

from rateproof.common.errors import InputError, warn
from rateproof.tables.columns import quoted

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1258), 874, 932, 949, 950)] + ["gb18030"]
_SAMPLE = 1 << 16
_WORD = r"[^,;\t\r\n\"|]*[^\x00-\x7f][^,;\t\r\n\"|]*"
_ACCENT_IN_UTF8 = re.compile(rb"[A-Za-z]\xc3[\x80-\xbf]|\xc3[\x80-\xbf][a-z]|\xe2\x82\xac")
# Read as Western European, other scripts give runs of accents, or symbols inside words.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f\xa0€£]{3}|[a-z][¡-¬®-³µ-¿×÷\ufffd]+[a-z]|\ufffd")


def decode(content: bytes, encoding: str | None, name: str, mend: str = "") -> str:
    """Return the text, with every line ending in a line feed.

    `mend` is the advice for a file that is no table, and so has no --encoding.
    """
    encoding = encoding or _marked(content)
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(
            f"--encoding takes a name such as utf-8 or cp1252, not '{encoding}'."
        ) from None
    except UnicodeDecodeError as error:
        _require_text(content[:_SAMPLE].decode(encoding or "latin-1", "replace"), name, mend)
        if encoding or _is_partly_utf8(content):
            row = content[: error.start].decode(encoding or "utf-8", "replace").count("\n") + 1
            raise InputError(
                f"{name}, row {row}: a character is not in the encoding {encoding or 'utf-8'}. "
                + (
                    f"{mend}."
                    if mend
                    else "Type it again, or name the file's encoding with --encoding."
                )
            ) from None
        text = _from_code_page(content, name, mend)
    _require_text(text[:_SAMPLE], name, mend)
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    # Files that were joined end to end have marks inside; old exports end in Ctrl-Z.
    return text.replace("\ufeff", "").replace("\0", "").removesuffix("\x1a")


def _marked(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each digit and delimiter.
    even, odd = (content[start:_SAMPLE:2].count(0) for start in (0, 1))
    if max(even, odd) > min(len(content), _SAMPLE) / 5 + 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _require_text(sample: str, name: str, mend: str) -> None:
    if sample.startswith("%PDF") or len(re.findall("[\x01-\x08]", sample)) > 2 + len(sample) / 100:
        if mend:
            raise InputError(f"{name} is not text. {mend}.")
        raise InputError(f"{name} is not a CSV, TSV, Excel or Parquet table. Save it as one.")


def _is_partly_utf8(content: bytes) -> bool:
    """Reading such a file in one code page would split a label into two spellings."""
    text = content.decode(errors="replace")
    foreign = len(text) - len(text.encode("ascii", "ignore"))
    return 4 * text.count("\ufffd") < foreign or bool(_ACCENT_IN_UTF8.search(content))


def _from_code_page(content: bytes, name: str, mend: str) -> str:
    encoding = "cp1252"
    sample = b"\n".join(line for line in content.splitlines() if not line.isascii())[:_SAMPLE]
    if _NOT_WESTERN.search(sample.decode(encoding, "replace")):
        from charset_normalizer import from_bytes

        words = b" ".join(re.findall(_WORD.encode(), sample))
        best = from_bytes(words, cp_isolation=_CODE_PAGES).best()
        encoding = best.encoding if best else encoding
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        raise InputError(
            f"{name} is not in UTF-8, and its code page is unclear. "
            f"{mend or 'Name it with --encoding'}."
        ) from None
    word = re.findall(_WORD, sample.partition(b"\n")[0].decode(encoding, "replace"))[0]
    warn(
        f"{name} is not in UTF-8. It was read as {encoding}, which gives {quoted(word)}; "
        + ("save it as UTF-8 if that is wrong." if mend else "--encoding names another code page.")
    )
    return text
