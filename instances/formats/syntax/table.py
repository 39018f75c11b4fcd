"""CSV as spreadsheets save it: any usual separator, a title above the header, stray spaces."""

import csv
import io
from collections.abc import Iterator, Sequence

from ...values import limits
from ...values.errors import InputError
from ...values.shapes import without_duplicates

_LINES_BEFORE_THE_HEADER = 20


def read_table(text: str, *marks: Sequence[str]) -> Iterator[tuple[int, dict[str, str]]]:
    """The line and cells of each row with content, under a header with any one set of `marks`."""
    csv.field_size_limit(max(csv.field_size_limit(), 2 * limits.SOLUTION_DIGITS + 2))
    stream = io.StringIO(text)
    start, header, delimiter = _find_header(stream, marks)
    without_duplicates((name, None) for name in header if name)
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)
    for row in reader:
        line, cells = start + reader.line_num, [cell.strip() for cell in row]
        if any(cells[len(header) :]):
            raise InputError(
                f"line {line}: has more cells than the header; write decimals with a point"
            )
        if any(cells):
            yield line, dict(zip(header, cells + [""] * len(header), strict=False))


def _find_header(stream: io.StringIO, marks: Sequence[Sequence[str]]) -> tuple[int, list[str], str]:
    for number in range(1, _LINES_BEFORE_THE_HEADER + 1):
        line = stream.readline()
        for delimiter in ",;\t|":
            header = [cell.strip(' "\u00a0\n').lower() for cell in line.split(delimiter)]
            if any(set(names) <= set(header) for names in marks):
                return number, header, delimiter
    raise InputError(f"expected a header with the columns {' and '.join(map(repr, marks[0]))}")
