"""Saved files read as plain JSON, without fishfit's own reader."""

import json

from fishfit.files import plain


def parsed(text):
    return json.loads(text, object_hook=lambda value: None if "$float" in value else value)


def columns(stored):
    return {column["name"]: column["values"] for column in stored["columns"]}


def shown(table):
    return plain(table.to_dict("list"))
