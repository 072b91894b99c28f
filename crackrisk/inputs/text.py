"""Users' files as text, whatever encoding they were saved in."""

import codecs
from pathlib import Path

from crackrisk.errors import InputError

_BOMS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253"]


def check_file(path: Path, most_bytes: int) -> None:
    try:
        if not path.is_file():
            raise InputError(f"{path}: {'not a file' if path.exists() else 'no such file'}.")
        size = path.stat().st_size
        path.open("rb").close()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from None
    if size > most_bytes:
        raise InputError(
            f"{path.name}: it has {size / 1e6:,.1f} MB; the limit is {most_bytes / 1e6:,g} MB."
        )


def encoding_of(path: Path, warnings: list[str]) -> str:
    """What the file marks or shows itself to be. A code page is a guess, and is reported."""
    with path.open("rb") as file:
        head = file.read(4096)
        for bom, name in _BOMS:
            if head.startswith(bom):
                return name
        if b"\0" in head:
            for nulls, name in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
                if nulls.count(0) > 0.7 * len(nulls):
                    return name
            raise InputError(f"{path.name}: this is not a text file. Save it as CSV or xlsx.")
        decoder, block = codecs.getincrementaldecoder("utf-8")(), head
        try:
            while block:
                decoder.decode(block)
                block = file.read(1 << 20)
            decoder.decode(b"", final=True)
            return "utf-8"
        except UnicodeDecodeError:
            page = _code_page(block or head)
    warnings.append(
        f"{path.name} is not UTF-8 and was read as Windows-{page[2:]}. If its letters look "
        "wrong, save it as UTF-8."
    )
    return page


def _code_page(block: bytes) -> str:
    from charset_normalizer import from_bytes

    sample = b"\n".join([line for line in block.splitlines() if not line.isascii()][:200])
    matches = from_bytes(sample, cp_isolation=_CODE_PAGES, threshold=1.0)
    chaos = {page: match.chaos for match in matches for page in match.could_be_from_charset}
    return min(_CODE_PAGES, key=lambda page: chaos.get(page, 2.0))


def read_text(path: Path, most_bytes: int, warnings: list[str]) -> str:
    check_file(path, most_bytes)
    encoding = encoding_of(path, warnings)
    try:
        return path.read_text(encoding)
    except UnicodeError:
        raise InputError(f"{path.name}: this is not valid {encoding}. Save it as UTF-8.") from None
