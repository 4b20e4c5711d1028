#!/usr/bin/env python3
"""Writes packaging/debian/copyright and the RPM's licence from the crates that the program links.

With --check it changes nothing, and fails if either is out of date.
"""

import json
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

PROJECT = Path(__file__).resolve().parent.parent
HEAD = """\
Format: https://www.debian.org/doc/packaging-manuals/copyright-format/1.0/
Upstream-Name: civic-agent
Comment: The program is linked statically with Rust's standard library, which is
 under MIT or Apache-2.0, and with the crates that are listed here under crates/.
 Where a crate offers a choice of licences, the one that is taken is listed.
 packaging/licences.py writes this file.

Files: *
Copyright: 2026 The civic-agent authors
License: MIT or Apache-2.0

Files: src/call/numbers.txt
Copyright: The Libphonenumber Authors
 The Android Open Source Project
 2026 The civic-agent authors
License: Apache-2.0
Comment: This table of emergency numbers is built into the program. It is made
 from libphonenumber's metadata (https://github.com/google/libphonenumber) and
 Android's emergency number database
 (https://android.googlesource.com/platform/packages/services/Telephony).
"""
# The licences that may be linked, the most wanted first, each with the first words of its terms.
ACCEPTED = {
    "MIT": "Permission is hereby granted, free of charge, to any person",
    "Apache-2.0": None,
    "ISC": "Permission to use, copy, modify, and/or distribute this software",
    "BSD-3-Clause": "Redistribution and use in source and binary forms",
    "Zlib": "This software is provided 'as-is'",
    "Unicode-3.0": "NOTICE TO USER: Carefully read",
    "CDLA-Permissive-2.0": "# Community Data License Agreement",
}
APACHE = "On Debian systems the text is in /usr/share/common-licenses/Apache-2.0."
NOTICE = re.compile(r"^[\s/*]*Copyright\s+(?:\(c\)|©|(?=\d))\s*(.*[a-z].*)$", re.IGNORECASE | re.MULTILINE)


@dataclass
class Crate:
    name: str
    licences: list[str]
    holders: list[str]
    texts: list[str]


def cargo(*arguments: str) -> str:
    return subprocess.run(["cargo", *arguments, "--locked"], cwd=PROJECT, check=True, stdout=subprocess.PIPE, text=True).stdout


def taken(name: str, expression: str) -> list[str]:
    """One accepted licence from each choice of an SPDX expression such as `(A OR B) AND C`."""
    if re.search(r"\([^)]*(AND|\()", expression):
        sys.exit(f"{name}: the licence {expression} is nested too deeply for this script")
    licences = set()
    for choice in expression.split(" AND "):
        offered = [part.strip("() ") for part in re.split(" OR |/", choice)]
        accepted = [licence for licence in ACCEPTED if licence in offered]
        if not accepted:
            sys.exit(f"{name}: the licence {choice} is not among the accepted ones; read it before you add it")
        licences.add(accepted[0])
    return sorted(licences)


def linked_crates() -> list[Crate]:
    target = "x86_64-unknown-linux-gnu"
    tree = cargo("tree", "--edges=normal,no-proc-macro", "--prefix=none", "--format={p}", f"--target={target}")
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()[1:]}
    crates = []
    for package in json.loads(cargo("metadata", "--format-version=1", f"--filter-platform={target}"))["packages"]:
        if (package["name"], f"v{package['version']}") not in linked:
            continue
        name = f"{package['name']}-{package['version']}"
        files = sorted(Path(package["manifest_path"]).parent.iterdir())
        texts = [file.read_text() for file in files if file.is_file() and re.match("licen[cs]e|copy|notice", file.name.lower())]
        holders = [" ".join(holder.split()) for text in texts for holder in NOTICE.findall(text)]
        holders = holders or package["authors"] or [f"The authors of {package['name']}"]
        crates.append(Crate(name, taken(name, package["license"] or "that it does not name"), list(dict.fromkeys(holders)), texts))
    return sorted(crates, key=lambda crate: crate.name)


def terms(licence: str, crates: list[Crate]) -> str:
    """As the first crate that is under this licence alone has them."""
    start = ACCEPTED[licence]
    if start is None:
        return APACHE
    texts = [text for crate in crates if crate.licences == [licence] for text in crate.texts]
    found = [match.group() for text in texts if (match := re.search(r"\s+".join(map(re.escape, start.split())) + ".*", text, re.DOTALL))]
    if not found:
        sys.exit(f"no crate has the text of {licence}")
    return re.sub("(?m)^// ?", "", min(found, key=len)).strip()


def copyright_file(crates: list[Crate], licences: list[str]) -> str:
    def field(name: str, lines: list[str]) -> str:
        return f"{name}: " + "\n ".join(line.rstrip() or "." for line in lines) + "\n"

    paragraphs = [HEAD]
    for crate in crates:
        paragraphs.append(
            field("Files", [f"crates/{crate.name}/*"]) + field("Copyright", crate.holders) + field("License", [" and ".join(crate.licences)])
        )
    paragraphs += [field("License", [licence, *terms(licence, crates).splitlines()]) for licence in licences]
    return "\n".join(paragraphs)


def main() -> None:
    if sys.argv[1:] not in ([], ["--check"]):
        sys.exit(__doc__)
    crates = linked_crates()
    # The table of emergency numbers is under Apache-2.0, whatever the crates are under.
    licences = sorted({"Apache-2.0"}.union(*(crate.licences for crate in crates)))
    spec = PROJECT / "packaging/rpm/civic-agent.spec"
    wanted = {
        PROJECT / "packaging/debian/copyright": copyright_file(crates, licences),
        spec: re.sub(r"(?m)^License: .*$", "License: " + " AND ".join(licences), spec.read_text()),
    }
    for path, text in wanted.items():
        if not sys.argv[1:]:
            path.write_text(text)
        elif path.read_text() != text:
            sys.exit(f"{path.relative_to(PROJECT)} is out of date: run packaging/licences.py")


if __name__ == "__main__":
    main()
