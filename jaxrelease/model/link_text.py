"""Links between jobs as project tools write them: "Cut", "Cut SS+8", "3FS-50%"."""

import math
import re
from collections.abc import Callable, Container
from typing import NamedTuple

_KIND = re.compile(r"(?:FS|SS|FF|SF|(?<=[\s\d])(?i:FS|SS|FF|SF))(?=\s*(?:[-+−]|$))")


class Link(NamedTuple):
    name: str
    kind: str = "FS"
    lag: str = ""  #: As written, with its sign.

    def time(self, mean: float) -> float:
        """A lag that is a plain number, or a percentage of the predecessor's `mean`."""
        amount = plain_number(self.lag.removesuffix("%") or "0")
        return amount * mean / 100 if self.lag.endswith("%") else amount

    def text(self, names: Container[str]) -> str:
        if self == Link(self.name):
            return self.name
        text = f"{self.name} {self.kind}{self.lag}"
        while text in names:  # The name would win.
            text = f"{self.name} {text[len(self.name) :]}"
        return text


def plain_number(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not abs(number) <= 1e15:
        raise ValueError(f'"{text[:60]}" is not a duration.')
    return number


def find_link(text: str, is_name: Callable[[str], bool]) -> Link | None:
    """The link to the longest name that `text` begins with. Its lag is still to be checked."""
    if is_name(text):
        return Link(text)
    for kind in list(_KIND.finditer(text))[:-4:-1]:
        if is_name(name := text[: kind.start()].rstrip()):
            lag = text[kind.end() :].strip()
            return Link(name, kind[0].upper(), lag[:1].replace("−", "-") + lag[1:].lstrip())
    return None
