"""Sweeps: a generator enters once for each combination of its parameters' values."""

import dataclasses
import functools
import itertools
import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from lmbench.base.errors import LmbenchError
from lmbench.base.shell import command_line
from lmbench.hookspecs import Generator
from lmbench.registry.nested import GeneratorLike, as_generator, name_of_function
from lmbench.registry.parameters import (
    convert_setting,
    parameters_of,
    spec_list,
    split_spec,
    unknown_name,
)
from lmbench.registry.plugins import Registry
from lmbench.runs.entrants import entrants_for
from lmbench.trials.request import Entrant

# The verdicts between all the couples take time and memory, even if the trials do not.
MOST_VARIANTS = 256

Sweep = dict[str, list[Any]]
SweepLike = Mapping[str, Any] | str | Iterable[str]


class _Given(NamedTuple):
    """A generator as it was entered, with the parameters that it has and those that it `fixes`."""

    name: str
    generator: str | Generator
    has: Collection[str]
    fixes: Collection[str]

    def part_of(self, sweep: Sweep) -> Sweep:
        return {key: own for key, own in sweep.items() if key in self.has and key not in self.fixes}


def checked_sweep(sweep: SweepLike) -> Sweep:
    """The values of each key, from a mapping or from texts such as `pool=50,100`."""
    if isinstance(sweep, Mapping):
        items = list(sweep.items())
    else:
        items = [_parsed(text) for text in ([sweep] if isinstance(sweep, str) else sweep)]
    checked: Sweep = {}
    for name, given in items:
        if (key := str(name).replace("-", "_")) in checked:
            raise LmbenchError(f"{key} is swept twice. Give all its values in one sweep.")
        if isinstance(given, str):
            given = [text.strip() for text in given.split(",") if text.strip()]
        values = list(itertools.islice(given if isinstance(given, Iterable) else [given], 10**4))
        checked[key] = list({str(value): value for value in values}.values())
        if not values:
            raise LmbenchError(f"the sweep of {key} has no values: write {key}=A,B,C.")
    return checked


def _parsed(text: object) -> tuple[str, str]:
    if not (match := re.fullmatch(r"\s*([\w-]+)\s*=([^=]*)", str(text))):
        raise LmbenchError(
            f"cannot read the sweep {text!r}: write KEY=A,B,C, with a --sweep for each parameter."
        )
    return match[1], match[2]


def refuse_listed_values(specs: str, names: Collection[str]) -> None:
    """In `busiest:pool=50,100`, the 100 is meant as a value unless it is one of the `names`."""
    for match in re.finditer(r"[\w-]+=[^,:=]*(,[^,:=]+(?=[,:]|$))+", specs):
        setting, *pieces = (piece.strip() for piece in match[0].split(","))
        if values := list(itertools.takewhile(lambda piece: piece and piece not in names, pieces)):
            cure = (
                "A parameter takes one value. To try several, name the generator without it, and "
                f"add {command_line(['--sweep', ','.join([setting, *values])])}"
            )
            if values[0][0].isalpha():  # It may as well be a misspelt name.
                cure = f"{unknown_name('generator', values[0], names)} {cure}"
            raise LmbenchError(cure)


def swept_entrants(
    registry: Registry, generators: Iterable[GeneratorLike], sweep: Sweep, folder: Path
) -> list[Entrant]:
    """`entrants_for` each generator with each combination of the swept values that it takes."""
    generators = list(generators)
    if not sweep:
        return entrants_for(registry, generators, folder)
    # Specs come first and only once, as in `entrants_for`.
    given = [
        _given_spec(registry, s) for s in spec_list(g for g in generators if isinstance(g, str))
    ]
    given += [_given_function(each) for each in generators if not isinstance(each, str)]
    _check(given, sweep)
    variants: dict[object, tuple[GeneratorLike, str, tuple[tuple[str, str], ...]]] = {}
    for each in given:
        for settings in _combinations(each.part_of(sweep)):
            variant = _variant(each, settings)
            texts = tuple((key, str(value)) for key, value in settings.items())
            place = variant if isinstance(variant, str) else len(variants)
            if texts or place not in variants:
                variants[place] = variant, each.name if texts else "", texts
    entrants = entrants_for(registry, (variant for variant, _, _ in variants.values()), folder)
    return [
        dataclasses.replace(entrant, swept_from=origin, swept=texts)
        for entrant, (_, origin, texts) in zip(entrants, variants.values(), strict=True)
    ]


def _given_spec(registry: Registry, spec: str) -> _Given:
    name, settings = split_spec(spec)
    return _Given(spec, spec, parameters_of(registry.named("generators", name).function), settings)


def _given_function(function: Generator | Callable[..., Iterable[int]]) -> _Given:
    # `as_generator` would refuse a function that lacks a value which the sweep is about to give.
    if callable(function):
        function = Generator(name_of_function(function), function)
    elif not isinstance(function, Generator):
        function = as_generator(function)
    fixed = getattr(function.function, "keywords", {})
    return _Given(function.name, function, parameters_of(function.function), fixed)


def _check(given: list[_Given], sweep: Sweep) -> None:
    parts = [part for each in given if (part := each.part_of(sweep))]
    for key in (key for key in sweep if not any(key in part for part in parts)):
        if fixer := next((each for each in given if key in each.fixes), None):
            raise LmbenchError(
                f"{fixer.name} already has a value for {key}. Leave that out to sweep it."
            )
        if key == "k":
            raise LmbenchError("k is a rule, not a parameter. To try several, write -k 4,9,16.")
        known = dict.fromkeys(name for each in given for name in each.has)
        unknown = unknown_name("parameter", key, known)
        raise LmbenchError(f"none of these generators takes the sweep: {unknown}")
    if (count := sum(math.prod(map(len, part.values())) for part in parts)) > MOST_VARIANTS:
        raise LmbenchError(
            f"the sweeps make at least {count:,} entrants, and {MOST_VARIANTS} is the most. "
            "Give fewer values, or sweep one parameter at a time."
        )


def _combinations(sweep: Sweep) -> Iterator[dict[str, Any]]:
    return (dict(zip(sweep, values, strict=True)) for values in itertools.product(*sweep.values()))


def _variant(given: _Given, settings: dict[str, Any]) -> str | Generator:
    name = given.name + "".join(f":{key}={value}".strip() for key, value in settings.items())
    if isinstance(given.generator, str):
        return name
    # Texts are read as on the command line. Any other value is passed as it is.
    texts = {key: value for key, value in settings.items() if isinstance(value, str)}
    function = given.generator.function
    read = {key: convert_setting(given.name, function, key, text) for key, text in texts.items()}
    function = functools.partial(function, **settings | read) if settings else function
    return dataclasses.replace(given.generator, name=name, function=function)
