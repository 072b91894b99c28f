"""Finding a table among a file's first lines: its delimiter, its header and its first row."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

from crackrisk.errors import InputError
from crackrisk.inputs.cells import stands_for_number, tidy

Row = tuple[int, list[str]]  # with its line
_COMMENT = re.compile(r"\s*\"?(#(?!N/A|\w+/?0?[!?])|%|//|!)\s*")
_BRACKETED = re.compile(r"\[.*\]|\(.*\)")
_WRAPPED = re.compile(r'"(?<![^,;\t\n]")[^"\n]*\n[^"]{0,500}"(?![^,;\t\n])')
TOTAL = re.compile(r"(grand )?(totals?|sum|summe|suma|gesamt|razem|итого):?|[Σ∑]", re.I)


def lines_of(text: str) -> list[str]:
    """A quoted cell that holds a line break is joined up. Empty lines keep the numbering."""
    lines = text.split("\n")
    first, counted_from = len(lines) - 1, len(text)
    for cell in reversed(list(_WRAPPED.finditer(text))):
        first -= text.count("\n", cell.start(), counted_from)
        counted_from, more = cell.start(), cell[0].count("\n")
        span = slice(first, first + more + 1)
        lines[span] = [" ".join(lines[span]), *[""] * more]
    return lines


def comment_text(line: str) -> str | None:
    match = _COMMENT.match(line)
    return line[match.end() :] if match else None


def split(line: str, delimiter: str) -> list[str]:
    """A line's cells, without empty ones at its end. A space stands for any run of blanks."""
    if " #" in line and '"' not in line:
        line = re.sub(r"(?<=\d)\s+#\s.*", "", line)
    if delimiter == " ":
        cells = [cell.strip('"') for cell in re.findall(r'"[^"]*"|[^ \t\n]+', line)]
    elif '"' in line:
        cells = next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def find_delimiter(lines: list[tuple[int, str]], name: str) -> str:
    """A tab stands for none at all, in a file of one column."""
    texts = [text.strip(" \n") for _, text in lines if comment_text(text) is None]
    unquoted = [re.sub(r'"[^"]*"', "0", text) for text in texts]
    body = [text for text in unquoted if re.search(r"(^|[\s,;|])[+\-−.]?\d", text)]
    body = body[len(body) // 2 :]
    for delimiter in "\t;|":
        if 2 * sum(delimiter in text.strip("\t") for text in body) > len(body):
            padded = delimiter == "\t" and all(re.search(r"[,;]\t", text) for text in body)
            if not padded:
                return delimiter
    spaced = sum(bool(re.search(r"[^,\s][ \t]+[^,\s]", text)) for text in body) * 2 > len(body)
    if not any("," in text for text in body):
        one_heading = len(texts) > 1 and re.fullmatch(r"[^\W\d]\S*( [\[(].*)?", texts[0])
        grouped = all(re.fullmatch(r"\S{1,4}( \d{3}\S*)*", text) for text in body)
        return " " if spaced and not (one_heading and grouped) else "\t"
    words = [tidy(word) for text in body for word in text.split()]
    if spaced and all(re.fullmatch(r"[+-]?[\d.,]+([eE][+-]?\d+)?", word) for word in words):
        return " "
    return "," if '"' in texts[-1] else _comma_or_none(lines, unquoted, name)


def _comma_or_none(lines: list[tuple[int, str]], texts: list[str], name: str) -> str:
    """`1,5` may be two columns, or one with a decimal comma or thousands separator."""
    start = next((i for i, text in enumerate(texts) if stands_for_number(text)), None)
    body = [tidy(text) for text in texts[start:] if text.strip(",")] if start is not None else []
    one_number = r"[+-]?(\d+(,\d+)?([eE][+-]?\d+)?|\d{1,3}(,\d{3})+(\.\d+)?|[\d.]+|[\d.]+,\d+)"
    if not body or not all(re.fullmatch(one_number, text) or "," not in text for text in body):
        return ","
    if start:
        return "," if "," in texts[start - 1] else "\t"
    pairs = [text.split(",") for text in body]
    if any(len(pair) != 2 or re.match(r"0\d", pair[1]) or pair[0] == "-0" for pair in pairs):
        return "\t"
    if any("." in text for text in body):
        return ","
    times = [int(pair[0]) for pair in pairs]
    if len(times) > 3 and times == sorted(set(times)):
        return ","
    line, text = next((pair for pair in lines if tidy(pair[1]) == body[0]), lines[-1])
    raise InputError(
        f"{name}, line {line}: {text.strip()} is ambiguous: it may be two columns, or one number "
        "with a decimal comma. Add a header line that names each column."
    )


def heading_cells(line: str, delimiter: str, width: int) -> list[str]:
    """Between spaces, a heading may itself hold spaces: `Smax [ksi]`, `crack length`."""
    if delimiter != " ":
        return split(line, delimiter)
    wide = re.split(r"\s{2,}|\t", line.strip())
    words = re.findall(r'"[^"]*"|[^\s\[(]+(?:\s*(?:\[[^\]]*\]|\([^)]*\)))?|\S+', line)
    bare = split(line, " ")
    return next(
        ([c.strip('"') for c in cells] for cells in (words, wide, bare) if len(cells) == width),
        words,
    )


@dataclass
class Layout:
    first_line: int
    width: int
    numeric: list[int]  # the columns that hold numbers
    headings: list[str] | None


def find_layout(
    rows: list[Row], texts: dict[int, str], delimiter: str, name: str, warnings: list[str]
) -> Layout:
    """The body is the rows shaped like most of them; the header is the text just above it.

    `texts` has the comment lines too: one of them may be the header.
    """
    shapes = [tuple(map(stands_for_number, cells)) for _, cells in rows]
    common = Counter(shape for shape in reversed(shapes) if any(shape)).most_common(1)
    if not common:
        raise InputError(f"{name}: no row of numbers was found, so it holds no cycles or values.")
    usual = common[0][0]
    numeric = [i for i, is_number in enumerate(usual) if is_number]
    first = shapes.index(usual)
    while first and any(shapes[first - 1][i] for i in numeric if i < len(shapes[first - 1])):
        if first > 1 and _is_units_row(rows[first - 1][1], rows[first - 2][1]):
            break  # its - or 1 means "no unit"
        first -= 1
    for (line, cells), shape in zip(rows[:first], shapes, strict=False):
        if len(shape) >= len(usual) and all(shape[i] for i in numeric):
            warnings.append(f"{name}, line {line}: {cells[0]} stands above the header; not read.")
    first_line, width = rows[first][0], len(usual)
    above = [
        heading_cells(texts[line], delimiter, width) if texts else cells
        for line, cells in rows[:first]
    ]
    for line in reversed([line for line in texts if line < first_line] if not above else []):
        cells = heading_cells(comment_text(texts[line]) or "", delimiter, width)
        if len(cells) == width > 1 or (len(cells) == width and _BRACKETED.search(cells[0])):
            above = [cells] if not any(map(stands_for_number, cells)) else []
            break
    headings = above[-1] if above else None
    if len(above) > 1 and _is_units_row(above[-1], above[-2]):
        given = [*above[-1], *[""] * len(above[-2])]
        headings = [_with_unit(*pair) for pair in zip(above[-2], given, strict=False)]
    if headings and len(headings) <= max(numeric):
        if len(headings) > 1 and delimiter != " ":
            raise InputError(
                f"{name}, line {first_line}: the row has {width} cells, but the header only "
                f"{len(headings)}. With decimal commas, separate the columns by semicolons."
            )
        headings = None  # a title
    return Layout(first_line, len(headings) if headings else width, numeric, headings)


def _with_unit(heading: str, unit: str) -> str:
    unit = unit[1:-1] if _BRACKETED.fullmatch(unit) else unit
    said = unit in ("", "-") or heading.endswith((f"[{unit}]", f"({unit})"))
    return heading if said else f"{heading} [{unit}]"


def _is_units_row(cells: list[str], names: list[str]) -> bool:
    if all(stands_for_number(cell) for cell in cells if cell):
        return False
    unit = r"(?i)|-|1|%|\[.*\]|\(.*\)|[kmg]?pa|[kp]si|n/mm\S*|[mcuµμ]?m(/m)?|in"
    unit += r"|m?s|sec|k?n|hz|[uµμ]ε|cycles?"
    return len(cells) <= len(names) and all(re.fullmatch(unit, cell) for cell in cells)
