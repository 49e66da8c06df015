"""Who made a scan, under what licence, and where it lies. In OBJ and PLY that is in comments."""

import re
from collections.abc import Iterable

from burnish.formats.reading.text import one_line
from burnish.mesh.source import PLACE, Source

OWN_COMMENT = re.compile(r"(Written|Denoised|Repaired) by Burnish")
KEYS = ("copyright", "author", "license", "source", "title", PLACE)
OTHERS = "comments"
LONGEST = 1000  # bytes on a line; readers have fixed buffers


def credits_in(comments: Iterable[str]) -> dict[str, str]:
    found = dict[str, str]()
    others = []
    for comment in filter(None, comments):
        key, colon, text = comment.partition(":")
        if colon and key.lower() in KEYS and key.lower() not in found:
            found[key.lower()] = text.strip()
        else:
            others.append(comment)
    return found | ({OTHERS: "\n".join(others[:50])} if others else {})


def credit_lines(source: Source) -> list[str]:
    lines = [f"{key}: {text}" for key, text in source.credits.items() if key != OTHERS]
    # A comment that names a texture would be followed.
    lines += [
        line
        for line in source.credits.get(OTHERS, "").splitlines()
        if not re.match(r"(?i)\s*(texturefile|burnish field|mrgb)", line)
    ]
    return [one_line(line.encode(errors="replace")[: LONGEST - 10].decode(errors="ignore")) for line in lines]
