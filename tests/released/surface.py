"""The public surface of the installed socvis, as plain data. It must run under every release."""

import dataclasses
import inspect
from importlib import import_module

import click

import socvis_graph
from socvis_graph.cli.main import main

# Classes that users reach only through a field or a result, under the first module that has them.
_REACHED = {"Options": ("model.options", "options"), "Runs": ("database.runs", "runs")}


def commands(command=main, words=()):
    """Each command that does something, with the words that call it."""
    if not isinstance(command, click.Group):
        yield words, command
        return
    context = click.Context(command)
    for name in command.list_commands(context):
        yield from commands(command.get_command(context, name), (*words, name))


def command_line():
    """For each command, what each flag and argument takes."""
    return {" ".join(words): dict(_flags(command)) for words, command in commands()}


def _flags(command):
    arguments = 0
    for parameter in command.params:
        facts = parameter.to_info_dict()
        described = {
            "type": facts["type"]["param_type"],
            "choices": list(facts["type"].get("choices", ())),
            "required": facts["required"],
            "several": facts["multiple"] or facts["nargs"] != 1,
            "default": facts["default"],
            "variable": facts["envvar"],
        }
        if isinstance(parameter, click.Argument):
            arguments += 1
            yield f"argument {arguments}", described
        else:
            yield from ((flag, described) for flag in (*parameter.opts, *parameter.secondary_opts))


def python_api():
    """For each public name and member, its parameters, or None where it is not called."""
    found = {}
    named = {name: getattr(socvis_graph, name) for name in socvis_graph.__all__}
    for name, value in (named | dict(_reached())).items():
        if inspect.isclass(value) and issubclass(value, Exception):
            found[name] = {"bases": [base.__name__ for base in value.__mro__], "exit_code": value.exit_code}
            continue
        made_by_socvis = name in ("Database", "Network", "Runs")
        found[name] = None if made_by_socvis else _parameters(value)
        if inspect.isclass(value):
            fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
            for member in sorted({*dir(value), *fields}):
                if not member.startswith("_"):
                    method = getattr(value, member, None)
                    found[f"{name}.{member}"] = _parameters(method) if inspect.isfunction(method) else None
    return found


def _reached():
    for name, (new, old) in _REACHED.items():
        try:
            module = import_module(f"socvis_graph.{new}")
        except ImportError:
            module = import_module(f"socvis_graph.{old}")
        yield name, getattr(module, name)


def _parameters(function):
    return [
        [parameter.name, parameter.kind.name, None if parameter.default is parameter.empty else repr(parameter.default)]
        for parameter in inspect.signature(function).parameters.values()
    ]
