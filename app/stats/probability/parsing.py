"""Reads a formula into postfix order, by recursive descent. Nothing in it is ever run as Python.

    sum      = product {("+" | "-") product}
    product  = signed {("*" | "/") signed}
    signed   = ("+" | "-") signed | operand ["^" signed]
    operand  = number | name | function "(" sum {"," sum} ")" | "(" sum ")"

So a power binds before a sign, and from the right: -2^2 is -4, and 2^3^2 is 512.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import NoReturn

from app.stats.results import AnalysisError
from app.text import nearest_name_hint

# In characters.
MAX_FORMULA_LENGTH = 4000
# Keeps the parser well within Python's limit on recursion.
MAX_FORMULA_DEPTH = 50
# A number that is much larger would be read as infinity.
MAX_NUMBER = 1e300
# An error quotes at most this many characters of a token.
MAX_QUOTED_LENGTH = 40

UNARY_FUNCTIONS = ("sqrt", "exp", "log", "sin", "cos", "tan", "abs")
FUNCTIONS = (*UNARY_FUNCTIONS, "min", "max")
NAME = re.compile(r"[^\W\d]\w*")
# A number, a name, ** or any other single character.
TOKEN = re.compile(rf"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)|(?P<name>{NAME.pattern})|\*\*|\S")
# Operators as they come when pasted from a program or a report.
SPELLINGS = {"**": "^", "−": "-", "×": "*", "·": "*"}


@dataclass(frozen=True)
class Token:
    """`kind` is "number", "name", or an operation that takes the last `arguments` results before it.

    `place` is the position of its first character in the formula, counted from 1.
    """

    kind: str
    text: str
    place: int
    arguments: int = 0


def parse(text: str, where: str, names: Collection[str]) -> list[Token]:
    """Return the tokens in postfix order. The formula may use `names`; `where` says in an error which one it is."""
    if len(text) > MAX_FORMULA_LENGTH:
        raise AnalysisError(f"In {where}: the formula is too long. The limit is {MAX_FORMULA_LENGTH:,} characters.")
    return _Parser(text, where, names).parse()


def _tokenise(text: str) -> list[Token]:
    tokens = []
    for match in TOKEN.finditer(text):
        written = match.group()
        kind = match.lastgroup or SPELLINGS.get(written, written)
        tokens.append(Token(kind, written, place=match.start() + 1))
    return [*tokens, Token("end", "", place=len(text) + 1)]


class _Parser:
    """Has a method for each rule of the grammar, which reads that part and appends it to `output`."""

    def __init__(self, text: str, where: str, names: Collection[str]) -> None:
        self.tokens = _tokenise(text)
        self.where = where
        self.names = names
        self.position = 0
        self.depth = 0
        self.output: list[Token] = []

    def parse(self) -> list[Token]:
        self._sum()
        self._expect("end", "an operator or the end")
        return self.output

    def _sum(self) -> None:
        self._product()
        while operator := self._accept("+", "-"):
            self._product()
            self._emit(operator.kind, operator, arguments=2)

    def _product(self) -> None:
        self._signed()
        while operator := self._accept("*", "/"):
            self._signed()
            self._emit(operator.kind, operator, arguments=2)

    def _signed(self) -> None:
        # Every recursion passes through this rule, so the depth is counted here.
        self.depth += 1
        if self.depth > MAX_FORMULA_DEPTH:
            self._fail(self._next, f"the formula is too deep. The limit is {MAX_FORMULA_DEPTH} levels")
        if sign := self._accept("+", "-"):
            self._signed()
            if sign.kind == "-":
                self._emit("negative", sign, arguments=1)
        else:
            self._operand()
            if power := self._accept("^"):
                self._signed()
                self._emit("^", power, arguments=2)
        self.depth -= 1

    def _operand(self) -> None:
        if self._accept("("):
            self._sum()
            self._expect(")", "a closing bracket")
        elif number := self._accept("number"):
            if float(number.text) > MAX_NUMBER:
                self._fail(number, "the number is too large")
            self.output.append(number)
        elif name := self._accept("name"):
            if self._accept("("):
                self._call(name)
            elif name.text in self.names or name.text == "pi":
                self.output.append(name)
            else:
                self._fail_unknown(name, "name", self.names)
        else:
            self._fail_unexpected("a number, a name or a bracket")

    def _call(self, function: Token) -> None:
        if function.text not in FUNCTIONS:
            self._fail_unknown(function, "function", FUNCTIONS)
        self._sum()
        arguments = 1
        while self._accept(","):
            self._sum()
            arguments += 1
        self._expect(")", "a comma or a closing bracket")
        if function.text in UNARY_FUNCTIONS and arguments > 1:
            self._fail(function, f"{function.text} takes one argument")
        if function.text not in UNARY_FUNCTIONS and arguments == 1:
            self._fail(function, f"{function.text} takes two or more arguments")
        self._emit(function.text, function, arguments)

    @property
    def _next(self) -> Token:
        return self.tokens[self.position]

    def _accept(self, *kinds: str) -> Token | None:
        """Read the next token if it is of one of these kinds."""
        token = self._next
        if token.kind not in kinds:
            return None
        self.position += 1
        return token

    def _expect(self, kind: str, wanted: str) -> None:
        if not self._accept(kind):
            self._fail_unexpected(wanted)

    def _emit(self, kind: str, token: Token, arguments: int) -> None:
        self.output.append(Token(kind, token.text, token.place, arguments))

    def _fail_unexpected(self, wanted: str) -> NoReturn:
        token = self._next
        found = "the formula ends" if token.kind == "end" else f"there is {token.text[:MAX_QUOTED_LENGTH]!r}"
        self._fail(token, f"{wanted} is expected, but {found}")

    def _fail_unknown(self, token: Token, noun: str, known: Collection[str]) -> NoReturn:
        hint = nearest_name_hint(token.text, known)
        self._fail(token, f"the {noun} '{token.text[:MAX_QUOTED_LENGTH]}' is unknown{hint}")

    def _fail(self, token: Token, problem: str) -> NoReturn:
        raise AnalysisError(f"In {self.where}, at character {token.place}: {problem}.")
