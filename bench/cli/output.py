"""Printing. Names from users' files never reach the terminal as markup or control codes."""

import sys
from collections.abc import Iterable, Sequence

import click


def printable(text: object) -> str:
    return "".join(char if char.isprintable() or char == "\n" else " " for char in str(text))


def say(text: object = "") -> None:
    click.echo(printable(text))


def complain(text: str) -> None:
    click.echo(printable(text.replace("\n", " ")), err=True)


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[object]], text_columns: int = 1
) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, title in enumerate(header):
        table.add_column(
            title, justify="left" if index < text_columns else "right", overflow="fold"
        )
    for row in rows:
        table.add_row(*("" if cell is None else printable(cell) for cell in row))
    width = None if sys.stdout.isatty() else 200
    Console(markup=False, highlight=False, emoji=False, width=width).print(table)
