"""Specs such as `busiest:pool=2000`: a name, then values for a function's keyword arguments."""

import difflib
import inspect
import re
import types
import typing
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from lmbench.base.console import listed
from lmbench.base.errors import LmbenchError

# A colon divides only before `key=`, so a value may be a path such as C:\roads\ny.co.
_DIVIDER = re.compile(r":(?=[A-Za-z_][\w-]*=)")
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_KEYWORDS = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)


def split_spec(spec: str) -> tuple[str, dict[str, str]]:
    """The name in `spec`, and its settings as they were typed."""
    name, *settings = _DIVIDER.split(spec.strip())
    if ":" in name or "=" in name:
        raise LmbenchError(f"cannot read {spec!r}: write NAME or NAME:KEY=VALUE:KEY=VALUE.")
    pairs = (setting.split("=", 1) for setting in settings)
    return name, {key.replace("-", "_"): text for key, text in pairs}


def spec_list(specs: str | Iterable[str]) -> list[str]:
    """Specs from a list or from `a,b:x=1`, without repeats."""
    if isinstance(specs, str):
        specs = specs.split(",")
    found = [spec.strip() for spec in specs if spec.strip()]
    for before, spec in zip(["", *found], found, strict=False):
        if before and re.match(r"[\w-]+=", spec):
            raise LmbenchError(f"parameters are joined by colons: write {before}:{spec}.")
    return list(dict.fromkeys(found))


def unknown_name(what: str, name: str, known: Iterable[str]) -> str:
    """A message that answers an unknown name with the nearest and the known ones."""
    known = list(known)
    guess = "".join(f" Did you mean {near}?" for near in difflib.get_close_matches(name, known, 1))
    choices = f"Choose from {listed(known)}." if known else "There are none."
    return f"unknown {what} {name!r}.{guess} {choices}"


def parameters_of(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    """The arguments after the first, which is the task, the source or the like."""
    rest = list(_signature(function).parameters.values())[1:]
    return {parameter.name: parameter for parameter in rest if parameter.kind in _KEYWORDS}


def convert_settings(
    name: str, function: Callable[..., Any], settings: dict[str, str]
) -> dict[str, Any]:
    """`settings` as keyword arguments, of the types that annotations or defaults call for."""
    known = parameters_of(function)
    takes_any = any(p.kind is p.VAR_KEYWORD for p in _signature(function).parameters.values())
    for key in settings:
        if key not in known and not takes_any:
            raise LmbenchError(f"{name}: {unknown_name('parameter', key, known)}")
    for key, parameter in known.items():
        if parameter.default is parameter.empty and key not in settings:
            raise LmbenchError(f"{name} needs a value for {key}: write {name}:{key}=VALUE.")
    return {key: convert_setting(name, function, key, text) for key, text in settings.items()}


def convert_setting(name: str, function: Callable[..., Any], key: str, text: str) -> Any:
    return _convert(f"{name}:{key}", text, _wanted_types(parameters_of(function).get(key)))


def _signature(function: Callable[..., Any]) -> inspect.Signature:
    try:
        return inspect.signature(function)
    except (TypeError, ValueError):  # Compiled functions may have none.
        return inspect.signature(lambda first, **rest: None)


def _wanted_types(parameter: inspect.Parameter | None) -> list[Any]:
    """What a value may be, in the order to try: types, and the members of a Literal."""
    if parameter is not None and parameter.annotation is not parameter.empty:
        wanted = _members(parameter.annotation)
        if any(member is not type(None) for member in wanted):
            takes_none = parameter.default is None and "none" not in wanted
            return [type(None), *wanted] if takes_none else wanted
    if parameter is not None and type(parameter.default) in _READERS.keys() - {type(None)}:
        # `alpha=1` is as likely to want 0.5 as to want a whole number.
        return [int, float] if type(parameter.default) is int else [type(parameter.default)]
    return [int, float, type(None), str]


def _members(annotation: Any) -> list[Any]:
    if isinstance(annotation, str):
        # Postponed annotations may name things that exist only for a type checker.
        try:
            annotation = eval(annotation, {**vars(typing), "typing": typing, "Path": Path})
        except Exception:
            return []
    origin = typing.get_origin(annotation)
    if origin is typing.Literal:
        return list(typing.get_args(annotation))
    if origin in (typing.Union, types.UnionType):
        members = [member for part in typing.get_args(annotation) for member in _members(part)]
        return sorted(members, key=lambda member: member in (str, Path))
    return [annotation] if isinstance(annotation, type) and annotation in _READERS else []


def _convert(label: str, text: str, wanted: list[Any]) -> Any:
    for member in wanted:
        if not isinstance(member, type):
            if str(member) == text:
                return member
            continue
        try:
            return _READERS[member][0](text)
        except (ValueError, KeyError):
            continue
    choices = (_READERS[m][1] if isinstance(m, type) else str(m) for m in dict.fromkeys(wanted))
    raise LmbenchError(f"{label} must be {' or '.join(choices)}, not {text!r}.")


def _whole_number(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        if float(text).is_integer():
            return int(float(text))
        raise


_READERS: dict[type, tuple[Callable[[str], Any], str]] = {
    bool: (lambda text: _TRUTH[text.lower()], "true or false"),
    int: (_whole_number, "a whole number"),
    float: (float, "a number"),
    str: (str, "text"),
    Path: (lambda text: Path(text).expanduser(), "a path"),
    type(None): (lambda text: {"none": None}[text.lower()], "none"),
}
