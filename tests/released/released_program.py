"""Running the command line as a user does, and describing the public interface as plain data."""

import inspect
import io
import json
import re
import shlex
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from unittest import mock

import burnish
from burnish_app.cli import main

RELEASES = ("b5c1a62", "3b2eed2")  # oldest first
RECORDS = Path(__file__).parent / "records"


def call(line):
    """The exit status, standard output and standard error of `burnish LINE`."""
    output, messages = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
    status = 0
    with (
        mock.patch.object(sys, "argv", ["burnish", *shlex.split(line)]),
        mock.patch("signal.signal"),  # the handlers of the test process stay as they are
        redirect_stdout(output),
        redirect_stderr(messages),
    ):
        try:
            main()
        except SystemExit as ending:
            status = ending.code or 0
    return status, *(stream.buffer.getvalue().decode() for stream in (output, messages))


def run(line, status=0):
    """The standard output of `burnish LINE`, parsed if it is JSON."""
    found, output, messages = call(line)
    if found != status:  # not an assertion, so that an expected failure cannot hide it
        raise RuntimeError(f"burnish {line}: exit status {found}, not {status}\n{messages}")
    return json.loads(output) if "--json" in line else output


def recorded(release):
    return json.loads((RECORDS / f"{release}.json").read_text("utf-8"))


def parameters_of(name):
    """Each parameter of a public name as "name KIND default", in order."""
    public = getattr(burnish, name)
    if inspect.isclass(public) and issubclass(public, Exception):
        return []
    return [
        f"{each.name} {each.kind.name} {'required' if each.default is each.empty else repr(each.default)}"
        for each in inspect.signature(public).parameters.values()
    ]


def commands_in_help():
    return re.findall(r"^  (\S+)", run("--help").partition("Commands:")[2], re.MULTILINE)


def flags_in_help(command):
    """For each spelling: None for a switch, else its choices or the ends of its range, which may be empty."""
    flags = {}
    for entry in re.split(r"^  (?=-)", run(f"{command} --help").partition("Commands:")[0], flags=re.MULTILINE)[1:]:
        spellings, value = re.match(r"((?:-[\w-]+(?:, | / )?)+)(?: (\S+))?", entry).groups()
        if value is None:
            values = None
        elif value.startswith("["):
            values = value.strip("[]").split("|")
        else:
            ends = re.search(r"(-?[\d.]+)<=x<=([\d.]+)|x>=(\d+)", entry)
            values = [end for end in ends.groups() if end] if ends else []
        flags |= dict.fromkeys(re.split(", | / ", spellings), values)
    return flags


def json_keys(value, path="$"):
    """The path and type of everything in a JSON value, such as "$.settings[].alpha1 number"."""
    if isinstance(value, dict):
        return {f"{path} object"}.union(*(json_keys(inner, f"{path}.{key}") for key, inner in value.items()))
    if isinstance(value, list):
        # Whether there is anything to note may change.
        items = [] if path.endswith((".notes", ".worked_around")) else value
        return {f"{path} list"}.union(*(json_keys(inner, f"{path}[]") for inner in items))
    kinds = {bool: "boolean", int: "number", float: "number", str: "string", type(None): "null"}
    return {f"{path} {kinds[type(value)]}"}
