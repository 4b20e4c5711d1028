#!/usr/bin/env python3
"""Writes src/call/numbers.txt, the table of every country's emergency numbers.

The numbers are those of libphonenumber and of Android's emergency number database together. The
script fetches both at the versions that you name, or reads copies of their files.
"""

import argparse
import base64
import http.client
import math
import re
import sys
import urllib.request
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from xml.etree import ElementTree

TABLE = Path(__file__).resolve().parent.parent / "src/call/numbers.txt"
LIBPHONENUMBER = "https://raw.githubusercontent.com/google/libphonenumber/{version}/resources/{name}"
ANDROID = "https://android.googlesource.com/platform/packages/services/Telephony/+/{version}/ecc/input/{name}?format=TEXT"
HEAD = """\
# Every country's emergency numbers. packaging/emergency-numbers.py writes this file, from a short
# list of its own and from these two sources, both under the Apache-2.0 licence:
#   libphonenumber, copyright The Libphonenumber Authors: {libphonenumber}
#   Android's emergency number database, copyright The Android Open Source Project: {android}
# `-` means none, and `x` stands for any digit.
# COUNTRY CALLING_CODE TRUNK_PREFIX INTERNATIONAL_PREFIXES NUMBERS
"""
# Emergency numbers in civic-agent 0.2.0 that neither source lists.
EXTRA_NUMBERS = {
    "BF": "15",
    "BL": "15 17 114 196",
    "CC": "106",
    "CN": "122",
    "CX": "106",
    "ET": "907",
    "GD": "999",
    "GF": "114 196",
    "GI": "999",
    "GP": "114 196",
    "GR": "108",
    "GT": "122",
    "KR": "110",
    "LI": "1414",
    "LK": "1990",
    "MC": "114 196",
    "MF": "114 196",
    "MQ": "114 196",
    "MY": "994",
    "NA": "10177",
    "NC": "114 196",
    "NF": "000 106",
    "NP": "108",
    "PE": "106",
    "PF": "114 196",
    "PM": "114 196",
    "RE": "114 196",
    "TD": "15",
    "TR": "156",
    "TT": "811",
    "WF": "114 196",
    "YT": "17 18 114 196",
}
# Each source has over 220 countries, and the longest list that a pattern gives has under 30 entries.
MIN_COUNTRIES = 200
MAX_EXPANSION = 100

Numbers = dict[str, set[str]]


class InputError(Exception):
    """A source cannot be used. The text says why."""


@dataclass
class DialPlan:
    calling_code: str
    trunk_prefix: str
    international_prefixes: set[str]


def expand(pattern: str) -> set[str]:
    """All that one of libphonenumber's regular expressions matches, with `x` for `\\d`."""
    tokens = re.findall(r"\(\?:|\\d|\[(?:\d(?:-\d)?)+\]|\{\d(?:,\d)?\}|\S", pattern)
    unreadable = InputError(f"cannot expand the pattern {pattern!r}")

    def joined(parts: list[set[str]]) -> set[str]:
        if math.prod(map(len, parts)) > MAX_EXPANSION:
            raise InputError(f"the pattern {pattern!r} matches more than {MAX_EXPANSION} numbers")
        return set(map("".join, product(*parts)))

    def alternatives(closing: str) -> set[str]:
        found: set[str] = set()
        parts: list[set[str]] = []
        while (token := tokens.pop(0) if tokens else "") != closing:
            if token == "|":
                found, parts = found | joined(parts), []
            elif token == "(?:":
                parts.append(alternatives(")"))
            elif token == r"\d":
                parts.append({"x"})
            elif re.fullmatch(r"\d|\[.+\]", token):
                parts.append({digit for digit in "0123456789" if re.fullmatch(token, digit)})
            elif parts and re.fullmatch(r"\?|\{.+\}", token):
                counts = [0, 1] if token == "?" else [int(count) for count in token[1:-1].split(",")]
                repeated = parts.pop()
                parts.append({text for count in range(counts[0], counts[-1] + 1) for text in joined([repeated] * count)})
            else:
                raise unreadable
        return found | joined(parts)

    try:
        return alternatives("")
    except re.error:
        raise unreadable from None


def territories(name: str, text: str) -> dict[str, ElementTree.Element]:
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InputError(f"{name} is cut off or is not XML: {error}") from None
    # 001 stands for the calling codes that belong to no country, such as those of satellite phones.
    found = {territory.get("id", ""): territory for territory in root.iter("territory") if territory.get("id") != "001"}
    check_countries(name, set(found))
    return found


def check_countries(name: str, countries: set[str]) -> None:
    # The sources are sorted by country, so a file that is cut off between two of them lacks Zimbabwe.
    if len(countries) < MIN_COUNTRIES or "ZW" not in countries:
        raise InputError(f"{name} is incomplete: it has {len(countries)} countries, and should have at least {MIN_COUNTRIES}, up to ZW")


def dial_plans(text: str) -> dict[str, DialPlan]:
    return {
        country: DialPlan(
            territory.get("countryCode", ""),
            territory.get("nationalPrefix", "-"),
            expand(territory.get("internationalPrefix", "")) - {""},
        )
        for country, territory in territories("PhoneNumberMetadata.xml", text).items()
    }


def libphonenumber_numbers(text: str) -> Numbers:
    numbers = {
        country: expand(pattern)
        for country, territory in territories("ShortNumberMetadata.xml", text).items()
        if (pattern := territory.findtext("emergency/nationalNumberPattern"))
    }
    check_countries("the emergency data in ShortNumberMetadata.xml", set(numbers))
    return numbers


def android_numbers(text: str) -> Numbers:
    """Every entry counts, whatever its `types` and `routing`.

    `routing: NORMAL` only says how a mobile network connects the call: France's 15, 17 and 18 have
    it. `TYPE_UNSPECIFIED` marks helplines, but also Belgium's police and Spain's ambulance.
    """
    text = re.sub("#.*", "", text)
    if text.count("{") != text.count("}") or not text.rstrip().endswith("}"):
        raise InputError("eccdata.txt is cut off or is not Android's database")
    numbers: Numbers = {}
    for block in re.split(r"\bcountries\s*\{", text)[1:]:
        country = re.search(r'\biso_code:\s*"(.*?)"', block)
        listed = re.findall(r'\bphone_number:\s*"(.*?)"', block)
        if not country or not listed or len(listed) != len(re.findall(r"\beccs\b", block)):
            raise InputError(f"eccdata.txt has an entry without a country or a number: {' '.join(block.split())[:60]!r}")
        numbers.setdefault(country[1], set()).update(listed, re.findall(r'\becc_fallback:\s*"(.*?)"', block))
    check_countries("eccdata.txt", set(numbers))
    return numbers


def covers(listed: str, number: str) -> bool:
    return len(listed) == len(number) and all(ours in ("x", theirs) for ours, theirs in zip(listed, number))


def field(entries: set[str]) -> str:
    needed = [entry for entry in entries if not any(covers(other, entry) for other in entries - {entry})]
    return ",".join(sorted(needed, key=lambda entry: (len(entry), entry))) or "-"


def rows(plans: dict[str, DialPlan], sources: list[Numbers]) -> list[str]:
    lines = []
    for country in sorted(set(plans).union(*sources)):
        if country not in plans:
            raise InputError(f"{country!r} has emergency numbers, but no calling code in PhoneNumberMetadata.xml")
        plan = plans[country]
        numbers = {number for source in sources for number in source.get(country, ())}
        for number in sorted(numbers):
            # A wider range than Gabon's 13xx would take in ordinary calls.
            if not re.fullmatch("[0-9]{2,13}x{0,2}", number):
                raise InputError(f"{number!r} is not plausible as an emergency number of {country}")
        line = f"{country} {plan.calling_code} {plan.trunk_prefix} {field(plan.international_prefixes)} {field(numbers)}"
        if not re.fullmatch(r"[A-Z]{2} [1-9][0-9]{0,2} (-|[0-9]{1,3}) (-|[0-9][0-9x,]*) \S+", line):
            raise InputError(f"the country or its prefixes are not plausible in {line!r}")
        lines.append(line)
    return lines


def missing(table: list[str], other: list[str]) -> list[str]:
    """The numbers of `table` that `other` lacks, each with its country."""

    def numbers(lines: list[str]) -> dict[str, list[str]]:
        return {line[:2]: re.findall("[0-9x]+", line.split()[-1]) for line in lines if re.match("[A-Z]{2} ", line)}

    others = numbers(other)
    return [
        f"{country} {number}"
        for country, listed in numbers(table).items()
        for number in listed
        if not any(covers(entry, number) for entry in others.get(country, []))
    ]


def read(name: str, home: str, version: str, copies: Path | None) -> str:
    source = copies / name if copies else home.format(version=version, name=name)
    try:
        if isinstance(source, Path):
            return source.read_text(encoding="utf-8-sig")
        with urllib.request.urlopen(source, timeout=60) as response:
            body: bytes = response.read()
        # Android's server gives a file's plain content only in Base64.
        return (base64.b64decode(body) if home == ANDROID else body).decode()
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise InputError(f"cannot read {source}: {error}") from None


def update(arguments: argparse.Namespace) -> None:
    plans = dial_plans(read("PhoneNumberMetadata.xml", LIBPHONENUMBER, arguments.libphonenumber, arguments.copies))
    sources = [
        libphonenumber_numbers(read("ShortNumberMetadata.xml", LIBPHONENUMBER, arguments.libphonenumber, arguments.copies)),
        android_numbers(read("eccdata.txt", ANDROID, arguments.android, arguments.copies)),
        {country: set(numbers.split()) for country, numbers in EXTRA_NUMBERS.items()},
    ]
    new = rows(plans, sources)
    old = arguments.output.read_text().splitlines() if arguments.output.exists() else []
    removed = missing(old, new)
    if removed and not arguments.allow_removals:
        raise InputError(
            f"the table would lose {', '.join(removed)}. Add those that still work to EXTRA_NUMBERS, and pass --allow-removals for the rest"
        )
    head = HEAD.format(libphonenumber=arguments.libphonenumber, android=arguments.android)
    draft = arguments.output.with_name(arguments.output.name + ".new")
    draft.write_text(head + "\n".join(new) + "\n")
    draft.replace(arguments.output)
    print(f"{arguments.output}: {len(new)} countries; {len(missing(new, old))} numbers added, {len(removed)} removed")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("libphonenumber", help="a tag or commit of libphonenumber, such as v9.0.45")
    parser.add_argument("android", help="a tag or commit of Android's packages/services/Telephony, such as android-16.0.0_r1")
    parser.add_argument(
        "--copies",
        type=Path,
        metavar="DIRECTORY",
        help="fetch nothing, and read PhoneNumberMetadata.xml, ShortNumberMetadata.xml and eccdata.txt from here",
    )
    parser.add_argument("--output", type=Path, default=TABLE, metavar="FILE", help="the table to write")
    parser.add_argument("--allow-removals", action="store_true", help="write the table even if it loses numbers")
    try:
        update(parser.parse_args())
    except (InputError, OSError) as error:
        sys.exit(f"{parser.prog}: {error}")


if __name__ == "__main__":
    main()
