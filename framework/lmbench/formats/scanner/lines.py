"""The line scanner: rows of numbers out of UTF-8 text, for every text format."""

from typing import NamedTuple

import numpy as np

from lmbench.base.jit import kernel
from lmbench.formats.scanner.numerals import INVALID, byte_at, parse_number, plain_number

BLANKS = 0  # The separator that stands for any run of blanks.
# What `Grammar.line_kinds` says of a line's first byte, where it is not a layout's index.
COMMENT, UNKNOWN = -1, -2
# What `Grammar.layouts` says of a field, where it is not an output column.
SKIP, TAG, END, ANY_MORE = -1, -2, -3, -4
# Why a scan stopped.
DONE, UNKNOWN_LINE, NOT_A_NUMBER, TOO_FEW, TOO_MANY, OPEN_QUOTE = range(6)

_TAB, _NEWLINE, _SPACE, _QUOTE, _HASH = b'\t\n "#'
_LONGEST_TEXT = 2**15 - 1


class Grammar(NamedTuple):
    """How to split lines. Each row of `layouts` ends with END or ANY_MORE.

    Bit i of `text_columns` is set if column i is text, and of `optional_columns` if it need not
    hold a number. Where `is_ragged`, each field is a row.
    """

    separator: int
    line_kinds: np.ndarray
    layouts: np.ndarray
    text_columns: int
    optional_columns: int
    is_ragged: bool


class Cells(NamedTuple):
    """The output: a layout and a line for each row, and numbers by [column, row].

    For text, the mantissa is its offset and the exponent is its length.
    """

    layouts: np.ndarray
    lines: np.ndarray
    mantissas: np.ndarray
    exponents: np.ndarray
    marks: np.ndarray


# Nothing here allocates, and counting references to the arrays would double the time.
@kernel(_nrt=False)
def scan(
    text: np.ndarray, line: int, grammar: Grammar, cells: Cells
) -> tuple[int, int, int, int, int]:
    """Scan `text`, which ends with a newline and starts at line number `line`.

    Returns why it stopped, the rows written, the line and the offset reached, and a faulty field.
    """
    rows = at = 0
    while at < len(text):
        first = _first_content(text, at, grammar.separator)
        layout = grammar.line_kinds[byte_at(text, first)]
        if layout == UNKNOWN:
            return UNKNOWN_LINE, rows, line, at, 0
        if layout == COMMENT:
            end, inner_lines = _line_end(text, first), 0
        elif grammar.is_ragged:
            fault, end, rows = _scan_ragged(text, at, line, cells, rows)
            if fault != DONE:
                return fault, rows, line, at, end
            inner_lines = 0
        else:
            fault, end, inner_lines = _scan_row(text, at, grammar, layout, cells, rows)
            if fault != DONE:
                return fault, rows, line, at, end
            cells.layouts[rows], cells.lines[rows] = layout, line
            rows += 1
        at, line = end + 1, line + 1 + inner_lines
    return DONE, rows, line, at, 0


@kernel(inline="always")
def _scan_row(
    text: np.ndarray, at: int, grammar: Grammar, layout: int, cells: Cells, row: int
) -> tuple[int, int, int]:
    """Returns a fault and its field's offset, or DONE, the row's end and the newlines inside it."""
    separator, field, inner_lines, has_more = grammar.separator, 0, 0, True
    while has_more:
        role = grammar.layouts[layout, field]
        start = at = _skip_blanks(text, at, separator)
        if separator == BLANKS and (byte_at(text, at) == _NEWLINE or byte_at(text, at) == _HASH):
            break
        is_text = role >= 0 and grammar.text_columns >> role & 1 != 0
        mantissa, exponent, marks, end = plain_number(text, at)
        if end > start and _ends_field(byte_at(text, end), separator):
            at = end
        else:
            start, end, at, newlines = _field(text, at, separator, role >= 0 and not is_text)
            inner_lines += newlines
            if at == len(text):
                return OPEN_QUOTE, start, 0
            if role >= 0 and not is_text:
                mantissa, exponent, marks = parse_number(text, start, end)
        if is_text:
            mantissa, exponent, marks = start, min(end - start, _LONGEST_TEXT), 0
        if marks == INVALID and not grammar.optional_columns >> role & 1:
            return NOT_A_NUMBER, start, 0
        if role >= 0:
            cells.mantissas[role, row] = mantissa
            cells.exponents[role, row], cells.marks[role, row] = exponent, marks
        elif role == TAG and end != start + 1:
            return UNKNOWN_LINE, start, 0
        elif role == END and end > start:
            return TOO_MANY, start, 0
        field += role > END
        if role > END and grammar.layouts[layout, field] == ANY_MORE and separator == BLANKS:
            end = _line_end_or_quote(text, at)
            if byte_at(text, end) == _NEWLINE:
                return DONE, end, inner_lines
        has_more = byte_at(text, at) != _NEWLINE and byte_at(text, at) != _HASH
        at += has_more
    # With a separator, a short row can only lack its last fields, so no value is misplaced.
    while separator != BLANKS and grammar.layouts[layout, field] > END:
        role = grammar.layouts[layout, field]
        if role >= 0 and grammar.text_columns >> role & 1:
            cells.mantissas[role, row] = cells.exponents[role, row] = 0
        elif role >= 0 and grammar.optional_columns >> role & 1:
            cells.mantissas[role, row] = cells.exponents[role, row] = 0
            cells.marks[role, row] = INVALID
        elif role != SKIP:
            break
        field += 1
    if grammar.layouts[layout, field] > END:
        return TOO_FEW, at, 0
    return DONE, _line_end(text, at), inner_lines


@kernel(inline="always")
def _scan_ragged(
    text: np.ndarray, at: int, line: int, cells: Cells, row: int
) -> tuple[int, int, int]:
    """Returns a fault and its field's offset, or DONE and the line's end, and then the next row."""
    at = _skip_blanks(text, at, BLANKS)
    while byte_at(text, at) != _NEWLINE and byte_at(text, at) != _HASH:
        mantissa, exponent, marks, end = plain_number(text, at)
        if end == at or not _ends_field(byte_at(text, end), BLANKS):
            while not _ends_field(byte_at(text, end), BLANKS):
                end += 1
            mantissa, exponent, marks = parse_number(text, at, end)
            if marks == INVALID:
                return NOT_A_NUMBER, at, row
        cells.layouts[row], cells.lines[row], cells.mantissas[0, row] = 0, line, mantissa
        cells.exponents[0, row], cells.marks[0, row] = exponent, marks
        row, at = row + 1, _skip_blanks(text, end, BLANKS)
    return DONE, _line_end(text, at), row


@kernel(_nrt=False)
def _field(text: np.ndarray, at: int, separator: int, is_number: bool) -> tuple[int, int, int, int]:
    """A field's start and end without quotes and padding, its delimiter, and its newlines."""
    start, newlines, is_quoted = at, 0, byte_at(text, at) == _QUOTE
    in_quotes = False
    while at < len(text):
        byte = byte_at(text, at)
        if is_quoted and byte == _QUOTE:
            in_quotes = not in_quotes
        elif in_quotes:
            newlines += byte == _NEWLINE
        elif _ends_field(byte, separator) or (is_number and byte == _HASH and at > start):
            break
        at += 1
    start, end = _trimmed(text, start, at)
    if is_quoted and end - start >= 2 and byte_at(text, end - 1) == _QUOTE:
        start, end = _trimmed(text, start + 1, end - 1)
    return start, end, at, newlines


@kernel(inline="always")
def _trimmed(text: np.ndarray, start: int, end: int) -> tuple[int, int]:
    while start < end and _is_blank(byte_at(text, end - 1)):
        end -= 1
    while start < end and _is_blank(byte_at(text, start)):
        start += 1
    return start, end


@kernel(_nrt=False)
def _first_content(text: np.ndarray, at: int, separator: int) -> int:
    """Spreadsheets save a blank row as separators, and may put a comment in quotes."""
    while _is_padding(byte_at(text, at)) or (
        separator != BLANKS and byte_at(text, at) == separator
    ):
        at += 1
    return at


@kernel(_nrt=False)
def _skip_blanks(text: np.ndarray, at: int, separator: int) -> int:
    while byte_at(text, at) == _SPACE or (byte_at(text, at) == _TAB and separator != _TAB):
        at += 1
    return at


@kernel(_nrt=False)
def _line_end(text: np.ndarray, at: int) -> int:
    while byte_at(text, at) != _NEWLINE:
        at += 1
    return at


@kernel(_nrt=False)
def _line_end_or_quote(text: np.ndarray, at: int) -> int:
    while (byte_at(text, at) != _NEWLINE) & (byte_at(text, at) != _QUOTE):
        at += 1
    return at


@kernel
def _ends_field(byte: int, separator: int) -> bool:
    if separator == BLANKS:
        return (byte == _SPACE) | (byte == _NEWLINE) | (byte == _TAB)
    return (byte == separator) | (byte == _NEWLINE)


@kernel
def _is_padding(byte: int) -> bool:
    return _is_blank(byte) | (byte == _QUOTE)


@kernel
def _is_blank(byte: int) -> bool:
    return (byte == _SPACE) | (byte == _TAB)
