"""Where a finding leads: to one click, to an offer with its flag, or nowhere."""

from burnish.repairs.base import INCURABLE, LIKELY, SOUND, SURE, Finding
from burnish.repairs.setting import flag_of

STANDING = {SOUND: "sound", SURE: "repairable", LIKELY: "offered", INCURABLE: "not curable"}


def flag_for(name: str, finding: Finding) -> str:
    """The flag that takes up a repair's finding; nothing if there is nothing to take up."""
    return finding.flag or flag_of(name) if finding.verdict in (SURE, LIKELY) else ""


def advised(name: str, finding: Finding, offer: str | None = None) -> str:
    """The finding with where it leads. An `offer` names a control in place of the flag."""
    if finding.verdict in (SOUND, INCURABLE):
        return f"{finding.sentence}."
    return f"{finding.sentence}. Offered: {offer or flag_for(name, finding)}."


def finding_entry(name: str, finding: Finding) -> dict[str, str]:
    """One of the `findings` of `--json`."""
    standing = STANDING[finding.verdict]
    return {"name": name, "sentence": finding.sentence, "standing": standing, "flag": flag_for(name, finding)}
