"""The grammar of a formula: from its words to a list of array operations."""

import re
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from becflow.solver.settings.formula_words import ALL_FUNCTIONS, WITH_TWO, Word, choose, fault

MAX_DEPTH = 40
MAX_OPERATIONS = 300

_OPERATORS: dict[str, Callable[..., Any]] = {
    "+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power,
    "<": lambda a, b: np.heaviside(b - a, 0), "<=": lambda a, b: np.heaviside(b - a, 1),
    ">": lambda a, b: np.heaviside(a - b, 0), ">=": lambda a, b: np.heaviside(a - b, 1),
    "==": lambda a, b: 1 - np.abs(np.sign(a - b)), "!=": lambda a, b: np.abs(np.sign(a - b)),
}
_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_CLOSING = {"(": ")", "[": "]", "{": "}", "|": "|"}
_OPERANDS = ("number", "constant", "named", "variable", "function", "frac", *_CLOSING)

# In postfix order: a number, a variable, or a function with its number of arguments.
Instruction = float | Word | tuple[int, Callable[..., Any]]


def _if_else(if_true: Any, condition: Any, if_false: Any) -> Any:
    return choose(condition, if_true, if_false)


class Parser:
    """Recursive descent, one method for each level of precedence, loosest first."""

    def __init__(self, text: str, words: list[Word]) -> None:
        self.text, self.words, self.index = text, words, 0
        self.program: list[Instruction] = []
        self.brackets: list[str] = []
        self.depth = self.operations = 0
        self.is_condition = False  # whether what was parsed last is true or false, and not a number
        self.comparing = False  # whether this is the right side of a comparison, and in no bracket there
        self.allows_range = False  # 1 < r < 2 is a range in Python and Mathematica, but not in MATLAB

    def parse(self) -> list[Instruction]:
        self.expression()
        if self.next.kind != "end":
            self.unexpected()
        radii = [word for word in self.words if (word.kind, word.name) == ("variable", "r")]
        if len({self.text[word.position] for word in radii}) > 1:  # (r − R)² would silently be 0
            self.fail("R is the same as r here. Put a number in its place, or give R a value among the constants.",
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

    def emit(self, count: int, function: Callable[..., Any], *, is_condition: bool = False) -> None:
        self.operations, self.is_condition = self.operations + 1, is_condition
        if self.operations > MAX_OPERATIONS:
            self.fail(f"the formula takes more than {MAX_OPERATIONS} operations. Give the potential as a file.")
        self.program.append((count, function))

    def descend(self) -> None:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            self.fail(f"the formula is nested more than {MAX_DEPTH} deep.")

    def expect(self, kind: str, reason: str) -> None:
        if self.next.kind != kind:
            self.fail(reason)
        self.take()

    def expression(self) -> None:
        """Also Python's `a if c else b`."""
        self.either()
        if self.next.kind == "if":
            self.take()
            self.descend()
            allowed, self.allows_range = self.allows_range, True
            self.either()
            self.allows_range = allowed
            self.expect("else", "else is missing, as in a if x > 0 else b.")
            self.expression()
            self.emit(3, _if_else)
            self.depth -= 1

    def either(self) -> None:
        self.both()
        while self.at_or():
            sign = self.take()
            if self.text.startswith("||", sign.position):
                self.take()
            self.join(sign, self.both, np.maximum)

    def both(self) -> None:
        self.negation()
        while self.next.kind == "and":
            self.join(self.take(), self.negation, np.minimum)

    def join(self, sign: Word, right_side: Callable[[], None], function: Callable[..., Any]) -> None:
        left_is_condition = self.is_condition
        right_side()
        if not (left_is_condition and self.is_condition):
            self.fail("'and' and 'or' join comparisons. Put brackets round both, as in 5 ((r < 1) | (r > 2)).", sign)
        self.emit(2, function, is_condition=True)

    def negation(self) -> None:
        if self.next.kind != "not":
            return self.comparison()
        sign = self.take()
        self.comparison()
        if not self.is_condition:
            self.fail("'not' needs a comparison, and brackets round both, as in 5 (~(r < 1)).", sign)
        self.emit(1, lambda condition: 1 - condition, is_condition=True)

    def comparison(self) -> None:
        self.sum()
        if self.next.kind not in _COMPARISONS:
            return
        first, self.comparing = _OPERATORS[self.take().kind], True
        self.sum()
        if self.next.kind not in _COMPARISONS:
            self.emit(2, first, is_condition=True)
        elif self.allows_range:
            second = _OPERATORS[self.take().kind]
            self.sum()
            self.emit(3, lambda low, middle, high: first(low, middle) * second(middle, high), is_condition=True)
        if self.next.kind in _COMPARISONS:
            self.fail("write a range as a product, such as (r > 2)(r < 3).")
        self.comparing = False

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
        if self.next.kind == "|":
            return self.brackets[-1:] != ["|"] and not self.at_or()
        return self.next.kind in _OPERANDS

    def at_or(self) -> bool:
        """After a condition, a bar means "or" unless it can open an absolute value, as in (r > 2)|x|."""
        if self.next.kind != "|" or self.brackets[-1:] == ["|"] or not (self.is_condition or self.comparing):
            return self.next.kind == "or"
        level, bars, compares = 0, 0, False
        for word in self.words[self.index :]:
            level += (word.kind in ("(", "[", "{")) - (word.kind in (")", "]", "}"))
            if level < 0:
                break
            bars += level == 0 and word.kind == "|"
            compares |= bars == 1 and word.kind in _COMPARISONS
        spaced = self.text[self.next.position + 1 :][:1].isspace()
        return bars % 2 == 1 or compares or spaced or self.words[self.index + 1].kind == "|"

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
        self.descend()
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
        self.is_condition = False
        if self.next.kind in ("number", "constant", "named"):
            self.program.append(self.take().value)
        elif self.next.kind == "variable":
            self.program.append(variable := self.take())
            if re.match(r"\w+[(\[]\s*[0-3]\s*[)\]]", self.text[variable.position :]):
                self.fail("the coordinates are x, y and z, and have no index.")
        elif self.next.kind == "frac":
            self.take()
            for _ in ("numerator", "denominator"):
                if self.next.kind != "{":
                    self.fail(r"write a fraction as \frac{1}{2}.")
                self.bracketed()
            self.emit(2, np.divide)
        elif self.next.name == "piecewise":
            self.piecewise()
        elif self.next.kind == "function":
            self.call()
        elif self.next.kind in _CLOSING:
            self.bracketed()
        else:
            self.fail("a number, a name or an opening bracket is missing.")

    def call(self) -> None:
        word = self.take()
        count, function = ALL_FUNCTIONS[word.name]
        exponent = self.power_of_function(word)
        if self.next.kind in _CLOSING:
            # log(0,5 x) has a decimal comma, and not a base.
            has_comma = re.match(r"\([^()]*(?<![\w.])\d+,\d", self.text[self.next.position :])
            with_two = None if has_comma else WITH_TWO.get(word.name + self.next.kind)
            given = self.bracketed(MAX_OPERATIONS if word.name in ("min", "max") else 2 if with_two else count)
            if given < count:
                self.fail(f"{word.name} takes {count} arguments, separated by a comma.", self.words[self.index - 1])
            if with_two and given == 2:
                count, function = 2, with_two
            for _ in range(given - count):  # the least or greatest of many
                self.emit(count, function)
        elif self.text[word.position] == "√" and self.next.kind in ("number", "constant", "named", "variable"):
            self.operand()
        else:
            self.fail(f"{word.name} needs brackets, as in {word.name}({', '.join('xyz'[:count])}).")
        self.emit(count, function, is_condition=word.name.startswith("logical"))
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

    def piecewise(self) -> None:
        """Mathematica's Piecewise[{{value, condition}, …}, otherwise]."""
        form, cases = "write Piecewise[{{value, condition}, …}, otherwise].", 0
        self.take()
        self.expect("[", form)
        allowed, self.allows_range = self.allows_range, True
        while not cases or self.next.kind == ",":
            self.expect("," if cases else "{", form)
            if self.next.kind != "{" or self.bracketed(2) != 2:
                self.fail(form)
            cases += 1
        self.allows_range = allowed
        self.expect("}", form)
        if self.next.kind == ",":
            self.take()
            self.expression()
        else:
            self.program.append(0.0)
        self.expect("]", form)
        for _ in range(cases):
            self.emit(3, _if_else)

    def bracketed(self, most: int = 1) -> int:
        """Returns how many expressions the brackets held."""
        opening, count, outside = self.take(), 1, (self.comparing, self.allows_range)
        self.brackets.append(opening.kind)
        self.comparing = False
        self.allows_range |= opening.kind == "[" and self.words[self.index - 2].kind == "function"
        self.expression()
        while count < most and self.next.kind == ",":
            self.take()
            self.expression()
            count += 1
        if self.next.kind == "end":
            self.fail("this bracket is never closed.", opening)
        if self.next.kind != _CLOSING[opening.kind]:
            self.unexpected()
        self.take()
        self.comparing, self.allows_range = outside
        if self.brackets.pop() == "|":
            if self.is_condition:
                self.fail("these bars enclose a comparison. For 'or', put brackets round each comparison.", opening)
            self.emit(1, np.abs)
        return count

    def unexpected(self) -> NoReturn:
        if self.next.kind == ",":
            between_digits = self.words[self.index - 1].kind == self.words[self.index + 1].kind == "number"
            self.fail("write decimals with a point, as in 0.5." if between_digits else "this comma is one too many.")
        if self.next.kind in _CLOSING.values():
            self.fail("this bracket has no opening one to match.")
        self.fail("a power of a power needs brackets." if self.next.kind in ("^", "raised") else
                  "an operator is missing before this.")
