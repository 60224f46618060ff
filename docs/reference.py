"""Write reference.md from the source: `python docs/reference.py`. A test holds that it is current."""

import dataclasses
import inspect
import re
import typing
from pathlib import Path

import typer

import epiplateau as ep
from epiplateau.cli import app
from epiplateau.scenarios import schema

PAGE = Path(__file__).with_suffix(".md")
OPENING = """# Reference

`python docs/reference.py` writes this page from the source. These names keep working in later
releases, and every other module is private.

[Commands](#commands), [functions](#functions), [classes](#classes), [scenario keys](#scenario-keys)"""


def table(heads, rows):
    lines = [" | ".join(cell.replace("|", r"\|") for cell in row) for row in (heads, *rows)]
    return "\n".join(f"| {line} |" for line in (lines[0], " | ".join(["---"] * len(heads)), *lines[1:]))


def options(parameters):
    def row(each):
        flags = ", ".join(f"`{flag}`" for flag in (*each.opts, *each.secondary_opts) if flag.startswith("-"))
        shown = getattr(each, "show_default", None)
        default = shown if isinstance(shown, str) else each.default
        plain = default is None or isinstance(default, bool)
        return f"{flags} {each.metavar or ''}".strip(), each.help or "", "" if plain else str(default)

    return table(("Option", "Meaning", "Default"), map(row, parameters))


def commands():
    shared = {}
    for name, command in sorted(typer.main.get_command(app).commands.items()):
        if command.hidden:
            continue
        given = [each for each in command.params if not getattr(each, "hidden", False)]
        reading = {each.name: each for each in given if getattr(each, "rich_help_panel", None) == "Input"}
        shared |= reading
        yield f"### epiplateau {name}"
        yield inspect.cleandoc(command.help) + " It takes the [input options](#input-options)." * bool(
            reading
        )
        if own := [each for each in given if each.name not in reading]:
            yield options(own)
    yield from ("### Input options", options(shared.values()))


def signature(name, function):
    found = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in found.parameters.values() if p.name != "self"]
    return name + str(found.replace(parameters=bare, return_annotation=found.empty))


def prose(owner):
    """A docstring as Markdown: its arguments as a list, and examples and equations as they stand."""
    for block in re.split(r"\n\n", inspect.cleandoc(owner.__doc__)):
        if block.startswith("Args:"):
            entries = re.findall(r"^    (\w+): (.*(?:\n {8}.*)*)", block, re.M)
            yield "\n".join(f"- `{name}`: {' '.join(text.split())}" for name, text in entries)
        elif block.startswith(("Example:", " ")) or re.search(r"\S  +\S", block):
            yield f"```text\n{inspect.cleandoc(chr(10) + block.removeprefix('Example:'))}\n```"
        else:
            yield re.sub(r"<(?=\w)", r"\<", block)


def members(kind):
    """The fields, and then a line for each method and property."""
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    if named := [f"`{each.name}`" for each in fields if each.name[0] != "_"]:
        yield f"Fields: {', '.join(named)}."
    lines = {}
    for base in (base for base in kind.__mro__ if base.__module__.startswith("epiplateau.")):
        for name in (name for name in vars(base) if name[0] != "_"):
            member = getattr(kind, name, None)
            if inspect.isroutine(member) or isinstance(member, property):
                called = signature(name, member) if callable(member) else name
                text = " ".join((member.__doc__ or "").split("Example:")[0].split()).replace("<", r"\<")
                lines.setdefault(name, f"- `{called}`: {text}")
    if lines:
        yield "\n".join(lines.values())


def exported():
    modules = {"ep": ep, "ep.feedback": ep.feedback, "ep.clusters": ep.clusters, "ep.results": ep.results}
    found = {}
    for prefix, module in modules.items():
        for name in sorted(module.__all__):
            found.setdefault(getattr(module, name), f"{prefix}.{name}")
    return found


def returned(function):
    """The package's classes that a function returns."""
    note = function.__annotations__.get("return")
    kinds = typing.get_args(note) or [note]
    return [kind for kind in kinds if inspect.isclass(kind) and kind.__module__.startswith("epiplateau.")]


def python():
    names = exported()
    yield "## Functions"
    for function in list(filter(inspect.isfunction, names)):
        yield f"### {names[function]}"
        yield f"`{signature(function.__name__, function)}`"
        yield from prose(function)
        for kind in returned(function):
            title = names.setdefault(kind, f"The result of {names[function]}")
            yield f"Returns [`{kind.__name__}`](#{title.lower().replace('.', '').replace(' ', '-')})."
    yield "## Classes"
    for kind in filter(inspect.isclass, names):
        yield f"### {names[kind]}"
        yield from prose(kind)
        yield from members(kind)


def sections_in(note):
    if inspect.isclass(note) and issubclass(note, schema.Section):
        return [note]
    return [found for part in typing.get_args(note) for found in sections_in(part)]


def scenario_rows(section, name, seen):
    """A row for a table, and then those for the tables in it."""
    keys, inner = [], []
    for key, field in section.model_fields.items():
        parts = [part for part in sections_in(field.annotation) if part is not schema.Spread]
        inner += [(part, f"[[{key}]]" if key == "changes" else f"[{key}]") for part in parts]
        if key == "kind":
            name += f', kind = "{typing.get_args(field.annotation)[0]}"'
        elif not parts:
            default = (
                ""
                if field.is_required()
                else " (optional)"
                if field.default in (None, "")
                else f" ({field.default})"
            )
            keys.append(f"`{key}`{default}")
    if section not in seen:
        seen.add(section)
        yield name and f"`{name}`", ", ".join(keys), " ".join((section.__doc__ or "").split())
    for part, title in inner:
        yield from scenario_rows(part, title, seen)


def scenarios():
    yield "## Scenario keys"
    yield (
        "A value in `[law]` may be a list of equally likely ones, or a table such as "
        '`{ distribution = "gamma", mean = 3, sd = 0.7 }`; `lognormal` and `uniform` work too.'
    )
    for name, section in schema.MODELS.items():
        yield f"### Model {name}"
        yield table(("Table", "Keys, with defaults", "Meaning"), scenario_rows(section, "", set()))


def page():
    return "\n\n".join([OPENING, "## Commands", *commands(), *python(), *scenarios()]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
