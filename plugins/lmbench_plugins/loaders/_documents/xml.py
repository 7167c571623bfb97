"""Recognises an XML document by its root element."""

import re

import lmbench

_PROLOGUE = re.compile(r"\s+|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>\[]*(\[.*?\])?\s*>", re.DOTALL)


def root_element(source: lmbench.Source) -> str:
    """The root's name without a namespace prefix, or "" if the file is not XML."""
    at = 0
    while part := _PROLOGUE.match(source.head_text, at):
        at = part.end()
    root = re.match(r"<(?:\w+:)?(\w+)", source.head_text[at:])
    return root[1] if root else ""
