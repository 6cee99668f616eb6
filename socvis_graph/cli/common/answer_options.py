"""The flags that say how to read a file of answers."""

import click

from socvis_graph.cli.common.file_options import _gathered, _text

answer_file_options = _gathered(
    "answer_reading",
    {
        "user_column": ("--answers-user-column", _text("COLUMN", "The answers' ids: a name, or a number from 1.")),
        "role_column": ("--answers-role-column", _text("COLUMN", "Says requester or supplier there.")),
        "price_column": ("--price-column", _text("COLUMN", "Holds the posted price.")),
        "answer_column": ("--answer-column", _text("COLUMN", "Says yes or no.")),
        "at_column": ("--at-column", _text("COLUMN", "Holds the date of the answer.")),
        "day_first": ("--day-first/--no-day-first", {"help": "Whether 02/03/2026 is 2 March."}),
        "decimal": (
            "--answers-decimal",
            {"type": click.Choice(["point", "comma"]), "help": "The answers' decimal mark."},
        ),
        "delimiter": ("--answers-delimiter", _text("CHAR", "What parts the answers' columns.")),
        "encoding": ("--answers-encoding", _text("NAME", "The answers file's code page.")),
        "sheet": ("--answers-sheet", _text("NAME", "The answers' sheet, or their file in a zip.")),
    },
)
