"""What a script may say, and the checking of its keys and types."""

import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, create_model

from fishfit.errors import ModelError, unknown
from fishfit.limits import as_whole
from fishfit.loaders import ReadOptions
from fishfit.options.assessing import CHOICES, LOOP, SCRIPT_VERSION
from fishfit.options.declaring import Kind, Option, options_of
from fishfit.storage.documents import Document
from fishfit.wording import Text
from fishfit.workflow.script_text import dotted

Texts = Annotated[list[str], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]
Numbers = Annotated[list[float], BeforeValidator(lambda value: value if isinstance(value, list) else [value])]
Count = Annotated[int, BeforeValidator(as_whole)]  # TOML reads 1e4 as a float
Pair = Annotated[list[float], Field(min_length=2, max_length=2)]

_DEEPEST = 20
_WANTED = {
    "int_type": "a whole number, without quotes",
    "float_type": "a number, without quotes",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "list_type": "a list in square brackets",
    "dict_type": "a table of name = value lines",
    "model_type": "a table of name = value lines",
    "too_short": "a pair, [low, high]; write inf for an open end",
    "too_long": "a pair, [low, high]",
}


class _Table(BaseModel):
    """None stands for a key that is left out, so the defaults stay those of `assess`."""

    model_config = ConfigDict(extra="forbid", strict=True)


class _Source(_Table):
    files: Texts | None = None
    dataset: str | None = None
    saved: str | None = None


_TYPES: dict[Kind, Any] = {
    Kind.WHOLE: Count,
    Kind.NUMBER: float,
    Kind.TEXT: str,
    Kind.SWITCH: bool,
    Kind.TEXTS: Texts,
    Kind.MODELS: Texts,
    Kind.NUMBERS: Numbers,
    Kind.NAMED_TEXTS: dict[str, str],
    Kind.NAMED_NUMBERS: dict[str, float],
    Kind.NAMED_PAIRS: dict[str, Pair],
}


def _table(title: str, options: Iterable[Option], base: Any = _Table, **more: Any) -> Any:
    types = {each.name: _TYPES[each.kind] for each in options if each.kind in _TYPES} | more
    keys: dict[str, Any] = {name: (kind | None, None) for name, kind in types.items()}
    return create_model(title, __base__=base, **keys)


def _under(table: str) -> list[Option]:
    return [each for each in CHOICES.values() if each.table == table]


# `ReadOptions` checks the values of its own keys.
_Data = _table("data", (), _Source, **dict.fromkeys(options_of(ReadOptions), Any))
_Run: Any = _table("run", (each for each in CHOICES.values() if each.in_runs), data=_Data)
_TABLES = {
    name: _table(name, _under(name)) for name in sorted({each.table for each in CHOICES.values()} - {""})
}
_OF_EVALUATION = [*(each for each in _under("projections") if "evaluate" in each.commands), *LOOP.values()]
_TABLES |= {"data": _Data, "evaluation": _table("evaluation", _OF_EVALUATION)}
Script = _table("script", _under(""), out=str, own_growth=Texts, sensitivity=dict[str, _Run], **_TABLES)
_HOMES = {"": Script, **_TABLES}


def _table_in(annotation: Any) -> Any:
    if isinstance(annotation, type) and issubclass(annotation, _Table):
        return annotation
    return next(filter(None, map(_table_in, get_args(annotation))), None)


def _home(key: str) -> str | None:
    """Where a key belongs, if any table has it."""
    for name, table in _HOMES.items():
        if key in table.model_fields:
            return (
                f"It belongs under [{name}]." if name else "It belongs at the top, before the first [table]."
            )
    return None


def _explained(fault: Any) -> str:
    *above, key = place = [part for part in fault["loc"] if isinstance(part, str)]
    if fault["type"] != "extra_forbidden":
        if above[-1:] == ["bounds"]:
            return f"{dotted(place)} must be {_WANTED['too_short']}."
        wanted = _WANTED.get(fault["type"])
        advice = f"It must be {wanted}." if wanted else f"{fault['msg']}."
        if above[-1:] in (["priors"], ["fix"]):
            advice = _home(key) or advice
        return f"{dotted(place)} is {fault['input']!r}. {advice}"
    table: Any = Script
    for position, name in enumerate(above):
        if (position, above[0]) != (1, "sensitivity"):  # that one is the run's name
            table = _table_in(table.model_fields[name].annotation)
    where = f"[{dotted(above)}]: " if above else ""
    if home := _home(key):
        return f"{where}'{key}' cannot stand here. {home}"
    return where + unknown("key", key, table.model_fields)


def _too_deep() -> ModelError:
    text = "Its lists or tables are nested more than {most} deep, which no setting needs. Check its brackets."
    return ModelError(Text(text, most=_DEEPEST))


def read_script(path: Path) -> Document:
    """The script's tables, with only the keys that it gives. Every fault is named at once."""
    try:
        content = path.read_bytes()
        tables = tomllib.loads(
            content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        )
    except OSError as error:
        raise ModelError(
            f"The script cannot be opened: {error.strerror or error}. `fishfit init DATA` writes one."
        ) from error
    except RecursionError:
        raise _too_deep() from None
    except UnicodeError:
        raise ModelError("The script is not UTF-8 text. Save it again in that encoding.") from None
    except tomllib.TOMLDecodeError as error:
        slashes = " Write paths with /, or in 'single quotes'." if b"\\" in content else ""
        raise ModelError(f"This is not valid TOML: {error}.{slashes}") from None
    level: list[Any] = [tables]
    for _ in range(_DEEPEST):
        lists = (
            each.values() if isinstance(each, dict) else each
            for each in level
            if isinstance(each, dict | list)
        )
        level = [inside for each in lists for inside in each]
    if level:
        raise _too_deep()
    if isinstance(version := tables.get("version"), int) and not 1 <= version <= SCRIPT_VERSION:
        raise ModelError(
            f"The script is of version {version}, and this fishfit reads up to version {SCRIPT_VERSION}. "
            "Upgrade fishfit to run a newer one."
        )
    try:
        return Script.model_validate(tables).model_dump(exclude_unset=True)
    except ValidationError as error:
        raise ModelError("\n".join(dict.fromkeys(map(_explained, error.errors())))) from None
