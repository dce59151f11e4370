"""A user's formula as a tree of arithmetic. The text is parsed, and never run as code."""

import ast
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from tribofit.errors import StudyError, nearest

LONGEST_FORMULA = 1000
DEEPEST_BRACKETS = 20
DEEPEST_TREE = 100

# These keep the imaginary part of their argument, which carries the derivative.
FUNCTIONS: dict[str, Callable[..., Any]] = {
    "abs": lambda a: a * np.sign(np.real(a)),
    "sign": lambda a: np.sign(np.real(a)),
    "min": lambda a, b: np.where(np.real(a) > np.real(b), b, a),
    "max": lambda a, b: np.where(np.real(a) < np.real(b), b, a),
    "erf": special.erf,
} | {
    name: getattr(np, name)
    for name in (
        *("exp", "log", "log10", "log2", "sqrt", "sin", "cos", "tan"),
        *("arcsin", "arccos", "arctan", "sinh", "cosh", "tanh"),
    )
}
_SYNONYMS = {"ln": "log", "lg": "log10", "sgn": "sign"} | {
    f"a{name}": f"arc{name}" for name in ("sin", "cos", "tan")
}
_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}
_OPERATIONS: dict[str, Callable[..., Any]] = FUNCTIONS | {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "**": lambda base, exponent: np.asarray(base) ** exponent,
}
_SPELLINGS = str.maketrans({"^": "**", "−": "-", "×": "*", "·": "*", "²": "**2", "³": "**3"})
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>[^\W\d]\w*|`[^`]+`)|(?P<sign>\*\*|[-+*/(),])|(?P<other>\S)"
)
_RESULT = re.compile(r"^\s*(\w+|`[^`]+`)\s*=")
_HINT = "Write it like b1*(1-exp(-b2*x)), with * for every product and a decimal point."


@dataclass(frozen=True)
class Operation:
    name: str
    operands: tuple["Node", ...]


Node = Operation | str | float  # a str is a column or a parameter


def parse(text: str) -> Node:
    """The tree of a formula. A leading "y =" is ignored.

    >>> parse("y = a*x^2")
    Operation(name='*', operands=('a', Operation(name='**', operands=('x', 2.0))))
    """
    if len(text) > LONGEST_FORMULA:
        raise StudyError(f"The formula is longer than {LONGEST_FORMULA} characters.")
    source, leaves = _with_placeholders(_RESULT.sub("", text))
    if max(np.cumsum([0] + [(c == "(") - (c == ")") for c in source])) > DEEPEST_BRACKETS:
        raise StudyError(f"The formula nests brackets more than {DEEPEST_BRACKETS} deep.")
    try:
        with warnings.catch_warnings(action="ignore"):
            return _convert(ast.parse(source, mode="eval").body, leaves, depth=0)
    except SyntaxError as error:
        raise StudyError(f"The formula '{text}' is not arithmetic. {_HINT}") from error
    except (RecursionError, MemoryError) as error:  # how Python's parser refuses deep nesting
        raise StudyError("The formula is nested too deeply.") from error


def _with_placeholders(text: str) -> tuple[str, dict[str, str | float]]:
    """Python's parser sees only operators and placeholders, so `lambda` is a name like any."""
    pieces = re.split(r"(`[^`]+`)", text)
    text = "".join(p if p.startswith("`") else p.translate(_SPELLINGS) for p in pieces)
    words: list[str] = []
    leaves: dict[str, str | float] = {}
    for token in _TOKEN.finditer(text):
        if token["other"]:
            raise StudyError(f"A formula cannot hold {token[0]!r}. {_HINT}")
        words.append(token["sign"] or f"leaf{len(words)}")
        if not token["sign"]:
            leaves[words[-1]] = float(token[0]) if token["number"] else token[0].strip("`")
    return " ".join(words), leaves


def _convert(node: ast.expr, leaves: Mapping[str, str | float], depth: int) -> Node:
    if depth > DEEPEST_TREE:
        raise StudyError(f"The formula chains more than {DEEPEST_TREE} operations.")

    def convert(*children: ast.expr) -> tuple[Node, ...]:
        return tuple(_convert(child, leaves, depth + 1) for child in children)

    match node:
        case ast.Name(id=placeholder):
            return np.pi if leaves[placeholder] in ("pi", "π") else leaves[placeholder]
        case ast.UnaryOp(op=ast.UAdd() | ast.USub() as sign, operand=operand):
            return Operation("*", (1.0 if isinstance(sign, ast.UAdd) else -1.0, *convert(operand)))
        case ast.BinOp(left=ast.Name(id=base), op=ast.Pow(), right=right) if leaves[base] == "e":
            return Operation("exp", convert(right))
        case ast.BinOp(left=left, op=operator, right=right):
            return Operation(_OPERATORS[type(operator)], convert(left, right))
        case ast.Call(func=ast.Name(id=placeholder), args=arguments, keywords=[]):
            return Operation(_function(leaves[placeholder], len(arguments)), convert(*arguments))
    raise SyntaxError


def _function(word: str | float, argument_count: int) -> str:
    if isinstance(word, float):
        raise SyntaxError
    name = _SYNONYMS.get(word.lower(), word.lower())
    if name not in FUNCTIONS:
        raise StudyError(
            f"'{word}' is not a function; for a product write {word}*(...). "
            + nearest(word, FUNCTIONS)
        )
    if argument_count != (expected := 2 if name in ("min", "max") else 1):
        raise StudyError(f"{word} takes {expected} argument{'s' * (expected - 1)}. {_HINT}")
    return name


def evaluate(node: Node, values: Mapping[str, Any]) -> Any:
    if isinstance(node, Operation):
        return _OPERATIONS[node.name](*(evaluate(operand, values) for operand in node.operands))
    return values[node] if isinstance(node, str) else node


def walk(node: Node) -> Iterator[Node]:
    yield node
    if isinstance(node, Operation):
        for operand in node.operands:
            yield from walk(operand)


def names_in(node: Node) -> list[str]:
    """Columns and parameters, in the order of their first use."""
    return list(dict.fromkeys(part for part in walk(node) if isinstance(part, str)))


def quoted_names(text: str) -> list[str]:
    """The names in backticks that only a header would have: with a blank, a bracket or a slash.

    >>> quoted_names("a + b*`Speed [m/s]` + `lambda`")
    ['Speed [m/s]']
    """
    names = dict.fromkeys(re.findall(r"`([^`]+)`", _RESULT.sub("", text)))
    return [name for name in names if re.search(r"[ \[(/]", name)]


def degree(node: Node, names: set[str]) -> int:
    """0 if `node` does not depend on `names`, 1 if it is linear in them all, and else more."""
    if not isinstance(node, Operation):
        return int(node in names)
    degrees = [degree(operand, names) for operand in node.operands]
    if node.name in ("+", "-"):
        return max(degrees)
    if node.name == "*" or (node.name == "/" and not degrees[1]):
        return sum(degrees)
    return 2 * any(degrees)


def renamed(node: Node, names: Mapping[str, str]) -> Node:
    if isinstance(node, Operation):
        return Operation(node.name, tuple(renamed(operand, names) for operand in node.operands))
    return names.get(node, node) if isinstance(node, str) else node
