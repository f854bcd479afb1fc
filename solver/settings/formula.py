"""A potential typed as a formula. The text is parsed into a short list of array operations, and never run as code."""

import math
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from becflow.solver.base.errors import InputError
from becflow.solver.base.interruption import check_in
from becflow.solver.settings.formula_words import FUNCTIONS, VARIABLES, Variables, Word, fault, words

MAX_LENGTH = 2000
MAX_DEPTH = 40
MAX_OPERATIONS = 300
_POINTS_AT_ONCE = 2**16

_OPERATORS: dict[str, Callable[..., Any]] = {
    "+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power,
    "<": lambda a, b: np.heaviside(b - a, 0), "<=": lambda a, b: np.heaviside(b - a, 1),
    ">": lambda a, b: np.heaviside(a - b, 0), ">=": lambda a, b: np.heaviside(a - b, 1),
}
_COMPARISONS = ("<", "<=", ">", ">=")
_CLOSING = {"(": ")", "[": "]", "{": "}", "|": "|"}
_OPERANDS = ("number", "constant", "variable", "function", *_CLOSING)

# In postfix order: a number, a variable, or a function with its number of arguments.
Instruction = float | Word | tuple[int, Callable[..., Any]]


class Formula:
    """V(x, y, z) as a physicist types it, such as `0.5*(x^2+y^2) + 4 exp(-(x-1)**2 - y²)`.

    With other `variables`, such as TIME, it is a function of those.
    """

    def __init__(self, text: str, variables: Variables = VARIABLES) -> None:
        if len(text) > MAX_LENGTH:
            raise InputError(f"The formula has {len(text)} characters; the limit is {MAX_LENGTH}.")
        self.text, self._variables = text, variables
        self._program = _Parser(text, variables).parse()

    def __call__(self, mesh: tuple[np.ndarray, ...]) -> np.ndarray:
        """The values at the points of `mesh`: one array for each axis, which broadcast against each other."""
        for word in self._program:
            if isinstance(word, Word) and self._variables[word.name][0] > len(mesh):
                raise fault(self.text, word.position, f"a problem in {len(mesh)}D has no {word.name}.")
        axes = [np.atleast_1d(np.asarray(axis, dtype=float)) for axis in mesh]
        values = np.empty(np.broadcast_shapes(*(axis.shape for axis in axes)))
        # Slab by slab, so that a deep formula holds many small arrays and not many whole grids.
        thickness = max(1, _POINTS_AT_ONCE // max(1, math.prod(values.shape[1:])))
        for first in range(0, len(values), thickness):
            slab = slice(first, first + thickness)
            values[slab] = self._evaluate([x[slab] if x.ndim == values.ndim and len(x) > 1 else x for x in axes])
        if not np.isfinite(values).all():
            spot = np.unravel_index(np.argmin(np.isfinite(values)), values.shape)
            place = ", ".join(f"{name} = {np.broadcast_to(axis, values.shape)[spot]:.4g}"
                              for name, axis in zip(self._variables, axes, strict=False))
            raise InputError(f"The formula is not a finite real number at {place}. Look for a division by zero, "
                             "a root or logarithm of a negative number, or an overflow.")
        return values

    def _evaluate(self, mesh: list[np.ndarray]) -> Any:
        stack: list[Any] = []
        with np.errstate(all="ignore"):
            for instruction in self._program:
                if isinstance(instruction, Word):
                    stack.append(self._variables[instruction.name][1](mesh))
                elif isinstance(instruction, tuple):
                    check_in()
                    count, function = instruction
                    stack[-count:] = [function(*stack[-count:])]
                else:
                    stack.append(np.float64(instruction))
        return stack[0]


class _Parser:
    """Recursive descent, one method for each level of precedence, loosest first."""

    def __init__(self, text: str, variables: Variables) -> None:
        self.text, self.words, self.index = text, list(words(text, variables)), 0
        self.program: list[Instruction] = []
        self.brackets: list[str] = []
        self.depth = self.operations = 0

    def parse(self) -> list[Instruction]:
        self.comparison()
        if self.next.kind != "end":
            self.unexpected()
        radii = [word for word in self.words if word.name == "r"]
        if len({self.text[word.position] for word in radii}) > 1:  # (r − R)² would silently be 0
            self.fail("R is the same as r here. Put a number in its place.",
                      next(word for word in radii if self.text[word.position] == "R"))
        return self.program

    @property
    def next(self) -> Word:
        return self.words[self.index]

    def take(self) -> Word:
        self.index += 1
        return self.words[self.index - 1]

    def fail(self, reason: str, word: Word | None = None) -> NoReturn:
        raise fault(self.text, (word or self.next).position, reason)

    def emit(self, count: int, function: Callable[..., Any]) -> None:
        self.operations += 1
        if self.operations > MAX_OPERATIONS:
            self.fail(f"the formula takes more than {MAX_OPERATIONS} operations. Give the potential as a file.")
        self.program.append((count, function))

    def comparison(self) -> None:
        self.sum()
        if self.next.kind in _COMPARISONS:
            sign = self.take().kind
            self.sum()
            self.emit(2, _OPERATORS[sign])
            if self.next.kind in _COMPARISONS:
                self.fail("write a range as a product, such as (r > 2)(r < 3).")

    def sum(self) -> None:
        self.product()
        while self.next.kind in ("+", "-"):
            sign = self.take().kind
            self.product()
            self.emit(2, _OPERATORS[sign])

    def product(self) -> None:
        self.signed()
        sign = "*"
        while self.next.kind in ("*", "/") or self.at_operand():
            if self.at_operand():
                self.check_implied_product(after_division=sign == "/")
                sign = "*"
            else:
                sign = self.take().kind
            self.signed()
            self.emit(2, _OPERATORS[sign])

    def at_operand(self) -> bool:
        return self.next.kind in _OPERANDS and not (self.next.kind == "|" and self.brackets[-1:] == ["|"])

    def check_implied_product(self, *, after_division: bool) -> None:
        """Refuses a missing * wherever people disagree about what it means."""
        earlier = [word.kind for word in self.words[max(0, self.index - 4) : self.index]]
        set_apart = self.text[self.next.position - 1].isspace() or self.next.kind in _CLOSING
        if self.next.kind == "number" and not (earlier[-1] in ")]}" or (set_apart and earlier[-1] != "number")):
            self.fail("an operator is missing before this number.")
        plain_fraction = earlier[-3:] == ["number", "/", "number"] and earlier[-4:-3] != ["^"]
        if after_division and not (plain_fraction and set_apart):
            self.fail("a/b c can mean (a/b)*c or a/(b*c). Add * or brackets.")
        exponent = "".join(word.name or word.kind for word in self.words[max(0, self.index - 4) : self.index])
        if not set_apart and exponent.endswith(("e^number", "e^-number")):
            self.fail("put the whole exponent in brackets, as in e^(-2x).")

    def signed(self) -> None:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            self.fail(f"the formula is nested more than {MAX_DEPTH} deep.")
        if self.next.kind in ("+", "-"):
            sign = self.take().kind
            self.signed()
            if sign == "-":
                self.emit(1, np.negative)
        else:
            self.power()
        self.depth -= 1

    def power(self) -> None:
        self.operand()
        if self.next.kind == "raised":
            self.program.append(self.take().value)
            self.emit(2, np.power)
        elif self.next.kind == "^":
            self.take()
            self.signed()
            self.emit(2, np.power)

    def operand(self) -> None:
        if self.next.kind in ("number", "constant"):
            self.program.append(self.take().value)
        elif self.next.kind == "variable":
            self.program.append(self.take())
        elif self.next.kind == "function":
            self.call()
        elif self.next.kind in _CLOSING:
            self.bracketed(1)
        else:
            self.fail("a number, a name or an opening bracket is missing.")

    def call(self) -> None:
        word = self.take()
        count, function = FUNCTIONS[word.name]
        exponent = self.power_of_function(word)
        if self.next.kind in _CLOSING:
            self.bracketed(count, word)
        elif self.text[word.position] == "√" and self.next.kind in ("number", "constant", "variable"):
            self.operand()
        else:
            self.fail(f"{word.name} needs brackets, as in {word.name}({', '.join('xy'[:count])}).")
        self.emit(count, function)
        if exponent is not None:
            self.program.append(exponent)
            self.emit(2, np.power)

    def power_of_function(self, function: Word) -> float | None:
        """The 2 of sin²(x) or sin^2(x)."""
        if self.next.kind == "^" and self.words[self.index + 1].kind == "number":
            self.take()
        elif self.next.kind != "raised":
            return None
        if self.next.value < 0:
            self.fail(f"this can mean the inverse function or 1/{function.name}. Write the one you mean.")
        return self.take().value

    def bracketed(self, count: int, function: Word | None = None) -> None:
        opening = self.take()
        self.brackets.append(opening.kind)
        self.comparison()
        for _ in range(count - 1):
            if function is not None and self.next.kind != ",":
                self.fail(f"{function.name} takes {count} arguments, separated by a comma.")
            self.take()
            self.comparison()
        if self.next.kind == "end":
            self.fail("this bracket is never closed.", opening)
        if self.next.kind != _CLOSING[opening.kind]:
            self.unexpected()
        self.take()
        if self.brackets.pop() == "|":
            self.emit(1, np.abs)

    def unexpected(self) -> NoReturn:
        if self.next.kind == ",":
            between_digits = self.words[self.index - 1].kind == self.words[self.index + 1].kind == "number"
            self.fail("write decimals with a point, as in 0.5." if between_digits else "this comma is one too many.")
        if self.next.kind in _CLOSING.values():
            self.fail("this bracket has no opening one to match.")
        self.fail("a power of a power needs brackets.")
