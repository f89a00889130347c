"""The public interface as plain data: each name, with its arguments if it takes any.

Run as a script, it prints the file that tests/compatibility holds a release to.
"""

import dataclasses
import inspect
import json
import typing

import click
import param
import pydantic

import insarquake as iq
import insarquake_widgets as iw
from insarquake.cli import main

PACKAGES = {"iq": iq, "iq.plots": iq.plots, "iq.cases": iq.cases, "iw": iw}


def arguments(function):
    """Such as ``["data", "*", "seed=0"]``. A default that is no plain value is ``...``."""
    listed = []
    for each in inspect.signature(function).parameters.values():
        if each.kind is each.KEYWORD_ONLY and not any(word.startswith("*") for word in listed):
            listed.append("*")
        word = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "") + each.name
        listed.append(word if each.default is each.empty else f"{word}={_plain(each.default)}")
    return [word for word in listed if word != "self"]


def _plain(value):
    return repr(value) if isinstance(value, str | int | float | tuple | None) else "..."


def _members(kind):
    if dataclasses.is_dataclass(kind):
        yield from ((field.name, None) for field in dataclasses.fields(kind))
    for base in kind.__mro__:
        for name in vars(base) if base.__module__.startswith("insarquake") else ():
            if name.startswith("_") or name in ("name", "model_config", "model_post_init"):
                continue
            if issubclass(kind, param.Parameterized) and name in kind.param:
                yield name, [f"default={_plain(kind.param[name].default)}"]
            else:
                member = getattr(kind, name, None)
                yield name, arguments(member) if callable(member) else None


def _commands(command, path):
    for each in command.params:
        flags = [*each.opts, *each.secondary_opts]
        yield from ((f"{path} {flag}", None) for flag in flags)
    context = click.Context(command)
    for name in command.list_commands(context) if isinstance(command, click.Group) else ():
        yield f"{path} {name}", None
        yield from _commands(command.get_command(context, name), f"{path} {name}")


def _tables_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, pydantic.BaseModel):
        yield annotation
    for part in typing.get_args(annotation):
        yield from _tables_in(part)


def _study_keys(table, path):
    for key, field in table.model_fields.items():
        yield f"{path}{key}", None if field.is_required() else [f"default={_plain(field.default)}"]
        for inner in _tables_in(field.annotation):
            yield from _study_keys(inner, f"{path}{key}.")


def public_interface():
    found = {}
    for prefix, package in PACKAGES.items():
        for name in package.__all__:
            value = getattr(package, name)
            built = inspect.isclass(value) and inspect.isfunction(value.__init__)
            found[f"{prefix}.{name}"] = (
                arguments(value.__init__ if built else value)
                if built or inspect.isfunction(value)
                else None
            )
            if inspect.isclass(value):
                found |= {f"{prefix}.{name}.{member}": what for member, what in _members(value)}
    return found | dict(_commands(main, "insarquake")) | dict(_study_keys(iq.Study, "study.toml: "))


if __name__ == "__main__":
    lines = (f"{json.dumps(k)}: {json.dumps(v)}" for k, v in sorted(public_interface().items()))
    print("{\n" + ",\n".join(lines) + "\n}")  # noqa: T201
