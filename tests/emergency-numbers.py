#!/usr/bin/env python3
"""Tests packaging/emergency-numbers.py on invented sources. Nothing is fetched."""

import base64
import contextlib
import io
import runpy
import tempfile
import unittest
from pathlib import Path
from string import ascii_uppercase
from unittest import mock

SCRIPT = Path(__file__).resolve().parent.parent / "packaging/emergency-numbers.py"
PLANS, SHORT, ANDROID = "PhoneNumberMetadata.xml", "ShortNumberMetadata.xml", "eccdata.txt"
# The script wants as many countries as there really are, and a calling code for those in its own list.
FILLER = [first + second for first in ascii_uppercase[1:] for second in ascii_uppercase]


def emergency(country: str, pattern: str) -> str:
    return f'<territory id="{country}"><emergency><nationalNumberPattern>{pattern}</nationalNumberPattern></emergency></territory>'


SOURCES = {
    PLANS: "<territories>"
    '<territory id="AB" countryCode="998"/>'
    r'<territory id="AA" countryCode="999" nationalPrefix="06" internationalPrefix="00(?:1\d{2})?|9[1-24]"/>'
    '<territory id="001" countryCode="800"/>'
    + "".join(f'<territory id="{country}" countryCode="7" internationalPrefix="00"/>' for country in FILLER)
    + "</territories>",
    SHORT: "<territories>"
    + emergency("AA", "\n  0(?:\n    11?\n  )|\n  13\\d\\d|555\n")
    + "".join(emergency(country, "112") for country in FILLER)
    + "</territories>",
    ANDROID: """revision: 1
countries {
  iso_code: "AA"
  eccs { phone_number: "555" types: POLICE }
  eccs { phone_number: "1301" types: FIRE }
  # eccs { phone_number: "666" types: FIRE }
  eccs { phone_number: "77" types: TYPE_UNSPECIFIED routing: NORMAL }
  ecc_fallback: "911"
}
"""
    + "".join(f'countries {{ iso_code: "{country}" eccs {{ phone_number: "112" }} }}\n' for country in FILLER),
}
ROW = "AA 999 06 00,91,92,94,001xx 01,77,011,555,911,13xx"


class Update(unittest.TestCase):
    def setUp(self) -> None:
        self.directory = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.table = self.directory / "numbers.txt"
        self.urlopen = self.enterContext(mock.patch("urllib.request.urlopen", side_effect=OSError("no network")))
        self.enterContext(contextlib.redirect_stdout(io.StringIO()))

    def run_script(self, *flags: str) -> list[str]:
        with mock.patch("sys.argv", [str(SCRIPT), "v1.2.3", "android-4", "--output", str(self.table), *flags]):
            runpy.run_path(str(SCRIPT), run_name="__main__")
        return self.table.read_text().splitlines()

    def update(self, changed: dict[str, str], *flags: str) -> list[str]:
        for name, text in (SOURCES | changed).items():
            (self.directory / name).write_text(text)
        return self.run_script("--copies", str(self.directory), *flags)

    def assert_refused(self, name: str, text: str, reason: str) -> None:
        before = self.update({})
        with self.assertRaises(SystemExit) as refusal:
            self.update({name: text})
        self.assertIn(reason, str(refusal.exception))
        self.assertEqual(self.table.read_text().splitlines(), before)

    def test_the_table_joins_both_sources_and_the_extra_numbers(self) -> None:
        lines = self.update({})
        self.assertEqual([line for line in lines if not line.startswith("#")][:3], [ROW, "AB 998 - - -", "BA 7 - 00 112"])
        self.assertIn("LK 7 - 00 112,1990", lines)
        self.assertRegex("\n".join(lines), r"(?m)^#.*libphonenumber.*v1\.2\.3\n#.*Android.*android-4$")

    def test_a_source_that_is_cut_off_is_refused(self) -> None:
        for name, text in SOURCES.items():
            for length in 0, len(text) // 2, len(text) - 3:
                with self.subTest(name=name, length=length):
                    self.assert_refused(name, text[:length], f"{name} is cut off")

    def test_a_source_that_ends_between_two_countries_is_refused(self) -> None:
        self.assert_refused(ANDROID, SOURCES[ANDROID].split('countries { iso_code: "ZM"')[0], "eccdata.txt is incomplete")

    def test_implausible_data_is_refused(self) -> None:
        for name, old, new, reason in [
            (SHORT, "555", "5.5", "cannot expand"),
            (SHORT, "555", "(?:555", "cannot expand"),
            (SHORT, "555", "5[9-1]5", "cannot expand"),
            (SHORT, "555", "[1-9]{3}", "more than 100 numbers"),
            (SHORT, "555", r"5\d\d", "'5xx' is not plausible"),
            (SHORT, "555", "555|", "'' is not plausible"),
            (SHORT, "emergency>", "tollFree>", "it has 0 countries"),
            (ANDROID, '"77"', '"7 7"', "'7 7' is not plausible"),
            (ANDROID, 'phone_number: "77"', "", "without a country or a number"),
            (ANDROID, '"AA"', '"AC"', "no calling code"),
            (PLANS, ' countryCode="999"', "", "prefixes are not plausible"),
        ]:
            with self.subTest(old=old, new=new):
                self.assert_refused(name, SOURCES[name].replace(old, new), reason)

    def test_a_number_leaves_the_table_only_when_that_is_allowed(self) -> None:
        changed = SOURCES[ANDROID].replace('"77"', '"78"')
        self.assert_refused(ANDROID, changed, "would lose AA 77.")
        self.assertIn(ROW.replace("77", "78"), self.update({ANDROID: changed}, "--allow-removals"))

    def test_without_copies_the_named_versions_are_fetched(self) -> None:
        files = {
            f"/v1.2.3/resources/{PLANS}": SOURCES[PLANS].encode(),
            f"/v1.2.3/resources/{SHORT}": SOURCES[SHORT].encode(),
            f"/+/android-4/ecc/input/{ANDROID}?format=TEXT": base64.b64encode(SOURCES[ANDROID].encode()),
        }
        self.urlopen.side_effect = lambda url, timeout: io.BytesIO(next(body for path, body in files.items() if url.endswith(path)))
        self.assertIn(ROW, self.run_script())

    def test_a_failed_fetch_names_the_address_and_the_cause(self) -> None:
        with self.assertRaisesRegex(SystemExit, f"cannot read https://.*/{PLANS}: no network"):
            self.run_script()
        self.assertFalse(self.table.exists())


if __name__ == "__main__":
    unittest.main()
