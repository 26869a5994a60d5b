"""Reads a formula into postfix order. Nothing in it is ever run as Python."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import NoReturn

from app.stats.results import AnalysisError
from app.text import nearest_name_hint

LONGEST_FORMULA, DEEPEST_FORMULA = 4000, 50
ONE_ARGUMENT = ("sqrt", "exp", "log", "sin", "cos", "tan", "abs")
FUNCTIONS = (*ONE_ARGUMENT, "min", "max")
NAME = re.compile(r"[^\W\d]\w*")
TOKEN = re.compile(rf"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)|(?P<name>{NAME.pattern})|\*\*|\S")
SPELLINGS = {"**": "^", "−": "-", "×": "*", "·": "*"}


@dataclass(frozen=True)
class Token:
    """`kind` is number, name, or an operation on the `arguments` before it."""

    kind: str
    text: str
    place: int
    arguments: int = 0


def parse(text: str, where: str, names: Collection[str]) -> list[Token]:
    """`where` says in an error which formula it is."""
    if len(text) > LONGEST_FORMULA:
        raise AnalysisError(f"In {where}: the formula is too long. The limit is {LONGEST_FORMULA:,} characters.")
    return _Parser(text, where, names).whole()


class _Parser:
    def __init__(self, text: str, where: str, names: Collection[str]) -> None:
        found = [
            Token(one.lastgroup or SPELLINGS.get(one[0], one[0]), one[0], one.start() + 1)
            for one in TOKEN.finditer(text)
        ]
        self.ahead = [Token("end", "", len(text) + 1), *reversed(found)]
        self.where, self.names, self.depth = where, names, 0
        self.output: list[Token] = []

    def whole(self) -> list[Token]:
        self._sum()
        self._expect("end", "an operator or the end")
        return self.output

    def _fail(self, token: Token, problem: str) -> NoReturn:
        raise AnalysisError(f"In {self.where}, at character {token.place}: {problem}.")

    def _take(self, *kinds: str) -> Token | None:
        return self.ahead.pop() if self.ahead[-1].kind in kinds else None

    def _expect(self, kind: str, wanted: str) -> None:
        if not self._take(kind):
            self._unexpected(wanted)

    def _unexpected(self, wanted: str) -> NoReturn:
        token = self.ahead[-1]
        found = "the formula ends" if token.kind == "end" else f"there is {token.text[:40]!r}"
        self._fail(token, f"{wanted} is expected, but {found}")

    def _emit(self, kind: str, token: Token, arguments: int) -> None:
        self.output.append(Token(kind, token.text, token.place, arguments))

    def _sum(self) -> None:
        self._product()
        while token := self._take("+", "-"):
            self._product()
            self._emit(token.kind, token, 2)

    def _product(self) -> None:
        self._signed()
        while token := self._take("*", "/"):
            self._signed()
            self._emit(token.kind, token, 2)

    def _signed(self) -> None:
        """A power binds before a sign, and from the right: -2^2 is -4, and 2^3^2 is 512."""
        self.depth += 1
        if self.depth > DEEPEST_FORMULA:
            self._fail(self.ahead[-1], f"the formula is too deep. The limit is {DEEPEST_FORMULA} levels")
        if sign := self._take("+", "-"):
            self._signed()
            if sign.kind == "-":
                self._emit("negative", sign, 1)
        else:
            self._single()
            if power := self._take("^"):
                self._signed()
                self._emit("^", power, 2)
        self.depth -= 1

    def _single(self) -> None:
        if self._take("("):
            self._sum()
            self._expect(")", "a closing bracket")
        elif (token := self._take("number", "name")) is None:
            self._unexpected("a number, a name or a bracket")
        elif token.kind == "name" and self._take("("):
            self._call(token)
        elif token.kind == "name" and token.text not in self.names and token.text != "pi":
            self._fail(token, f"the name '{token.text[:40]}' is unknown{nearest_name_hint(token.text, self.names)}")
        elif token.kind == "number" and float(token.text) > 1e300:
            self._fail(token, "the number is too large")
        else:
            self.output.append(token)

    def _call(self, token: Token) -> None:
        if token.text not in FUNCTIONS:
            self._fail(token, f"the function '{token.text[:40]}' is unknown{nearest_name_hint(token.text, FUNCTIONS)}")
        self._sum()
        count = 1
        while self._take(","):
            self._sum()
            count += 1
        self._expect(")", "a comma or a closing bracket")
        if (count == 1) != (token.text in ONE_ARGUMENT):
            self._fail(token, f"{token.text} takes {'one argument' if count > 1 else 'two or more arguments'}")
        self._emit(token.text, token, count)
