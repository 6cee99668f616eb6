"""The flags that say how to read a file of answers."""

import click

from socvis_graph.cli.common.file_options import gathered, text_flag

answer_file_options = gathered(
    "answer_reading",
    {
        "user_column": ("--answers-user-column", text_flag("COLUMN", "The answers' ids: a name, or a number from 1.")),
        "role_column": ("--answers-role-column", text_flag("COLUMN", "Says requester or supplier there.")),
        "price_column": ("--price-column", text_flag("COLUMN", "Holds the posted price.")),
        "answer_column": ("--answer-column", text_flag("COLUMN", "Says yes or no.")),
        "at_column": ("--at-column", text_flag("COLUMN", "Holds the date of the answer.")),
        "day_first": ("--day-first/--no-day-first", {"help": "Whether 02/03/2026 is 2 March."}),
        "decimal": (
            "--answers-decimal",
            {"type": click.Choice(["point", "comma"]), "help": "The answers' decimal mark."},
        ),
        "delimiter": ("--answers-delimiter", text_flag("CHAR", "What parts the answers' columns.")),
        "encoding": ("--answers-encoding", text_flag("NAME", "The answers file's code page.")),
        "sheet": ("--answers-sheet", text_flag("NAME", "The answers' sheet, or their file in a zip.")),
    },
)
