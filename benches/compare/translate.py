"""WHILE in other languages, as a person would write it there.

The input is what `whilec --emit=while` prints. That is Python with other punctuation, so
Python's own parser reads it.
"""

import ast
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

OPERATORS: dict[type[ast.AST], str] = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.Mod: "%",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.And: "&&",
    ast.Or: "||",
}


@dataclass(frozen=True)
class Language:
    """Templates for each construct. The defaults are those of C and its kin."""

    suffix: str
    #: A whole program that takes `n` from its argument and prints `r`.
    program: str
    declare: str
    operators: dict[str, str] = field(default_factory=dict)
    number: str = "{}"
    #: For 2^63 and beyond. It may use the whole value, or its `high` and `low` words.
    long_number: str = "{}"
    assign: str = "{} = {};"
    output: str = "print({});"
    skip: str = ";"
    negation: str = "(!{})"
    conditional: str = "if ({}) {{"
    otherwise: str = "} else {"
    loop: str = "while ({}) {{"
    end: str = "}"

    def with_operators(self, operators: dict[str, str]) -> "Language":
        return replace(self, operators=self.operators | operators)

    def translate(self, text: str) -> str:
        names = sorted(set(re.findall(r"\bv_\w+", as_python(text))) | {"v_n", "v_r"})
        declarations = [self.declare.format(name) for name in names if name != "v_n"]
        body = [*declarations, *self.statements(ast.parse(as_python(text)).body)]
        return self.program.replace("BODY", "\n".join("    " + line for line in body))

    def statements(self, nodes: list[ast.stmt]) -> Iterator[str]:
        for node in nodes:
            match node:
                case ast.Assign([target], value):
                    yield self.assign.format(self.expression(target), self.expression(value))
                case ast.Expr(ast.Call(ast.Name("print"), [value])):
                    yield self.output.format(self.expression(value))
                case ast.Expr(call):
                    yield self.expression(call) + ";"
                case ast.If(test, body, otherwise):
                    yield self.conditional.format(self.expression(test))
                    yield from self.block(body, self.otherwise)
                    yield from self.block(otherwise, self.end)
                case ast.While(test, body):
                    yield self.loop.format(self.expression(test))
                    yield from self.block(body, self.end)
                case _:
                    yield self.skip

    def block(self, nodes: list[ast.stmt], closer: str) -> Iterator[str]:
        yield from ("    " + line for line in self.statements(nodes))
        yield closer

    def expression(self, node: ast.expr) -> str:
        match node:
            case ast.Name(name):
                return name
            case ast.Constant(int(value)):
                return self.literal(value)
            case ast.Call(ast.Name(name), arguments):
                return f"{name}({', '.join(map(self.expression, arguments))})"
            case ast.UnaryOp(ast.Not(), operand):
                return self.negation.format(self.expression(operand))
            case ast.UnaryOp(_, operand):
                return self.binary(ast.Sub(), [ast.Constant(0), operand])
            # C++ would compute this in words.
            case ast.BinOp() if abs(value := constant(node) or 0) >= 2**63:
                return self.literal(value)
            case ast.BinOp(left, op, right):
                return self.binary(op, [left, right])
            case ast.Compare(left, [relation], [right]):
                return self.binary(relation, [left, right])
            case ast.BoolOp(connective, operands):
                return self.binary(connective, operands)
        raise ValueError(f"not WHILE: {ast.dump(node)}")

    def literal(self, value: int) -> str:
        template = self.number if abs(value) < 2**63 else self.long_number
        return template.format(value, high=value >> 64, low=value % 2**64)

    def binary(self, op: ast.AST, operands: list[ast.expr]) -> str:
        symbol = OPERATORS[type(op)]
        text, *rest = map(self.expression, operands)
        for operand in rest:
            text = self.operators.get(symbol, f"({{}} {symbol} {{}})").format(text, operand)
        return text


def constant(node: ast.expr) -> int | None:
    """The value of a sum, difference or product of literals."""
    match node:
        case ast.Constant(int(value)):
            return value
        case ast.BinOp(left, ast.Add() | ast.Sub() | ast.Mult() as op, right):
            a, b = constant(left), constant(right)
            if a is not None and b is not None:
                return {"+": a + b, "-": a - b, "*": a * b}[OPERATORS[type(op)]]
    return None


def as_python(text: str) -> str:
    keywords = "if|then|else|while|do|skip|print|not|and|or|true|false|var"
    for pattern, replacement in [
        (rf"\b(?!(?:{keywords})\b)([A-Za-z_]\w*)", r"v_\1"),
        (r"^var .*|;$|^ *\);?$", ""),
        (r" = ", " == "),
        (r":=", "="),
        (r"( then| do|(?<=else))( \()?$", ":"),
        (r"\) else", "else"),
        (r"\bskip\b", "pass"),
        (r"\btrue\b", "(0 == 0)"),
        (r"\bfalse\b", "(0 == 1)"),
        (r"\bprint (.*)", r"print(\1)"),
    ]:
        text = re.sub(pattern, replacement, text, flags=re.MULTILINE)
    return text


C = Language(
    ".c",
    r"""#include <stdio.h>
#include <stdlib.h>
#define CHECKED(name) static inline long name(long a, long b) { \
    long c; if (__builtin_##name##_overflow(a, b, &c)) abort(); return c; }
CHECKED(add) CHECKED(sub) CHECKED(mul)
int main(int count, char **arguments) {
    long v_n = atol(arguments[1]);
BODY
    printf("%ld\n", v_r);
}
""",
    "long {} = 0;",
    number="{}L",
)

CHECKED_C = C.with_operators({"+": "add({}, {})", "-": "sub({}, {})", "*": "mul({}, {})"})

WIDE_C = Language(
    ".c",
    r"""#include <stdio.h>
#include <stdlib.h>
static void digits(unsigned __int128 size) {
    if (size >= 10) digits(size / 10);
    putchar('0' + size % 10);
}
int main(int count, char **arguments) {
    __int128 v_n = atol(arguments[1]);
BODY
    if (v_r < 0) putchar('-');
    digits(v_r < 0 ? -v_r : v_r);
}
""",
    "__int128 {} = 0;",
    number="{}L",
    long_number="((__int128){high}L << 64 | {low}UL)",
)

GMP = Language(
    ".cc",
    """#include <gmpxx.h>
#include <cstdio>
int main(int count, char **arguments) {
    mpz_class v_n(arguments[1]);
BODY
    puts(v_r.get_str().c_str());
}
""",
    "mpz_class {};",
    number="{}L",
    long_number='[]() -> const mpz_class & {{ static mpz_class n("{}"); return n; }}()',
)

JAVASCRIPT = Language(
    ".js",
    """function main(v_n) {
BODY
    return v_r;
}
console.log(String(main(+process.argv[2])));
""",
    "let {} = 0;",
    {"/": "Math.trunc({} / {})", "==": "({} === {})", "!=": "({} !== {})"},
)

BIG_JAVASCRIPT = replace(
    JAVASCRIPT,
    program=JAVASCRIPT.program.replace("+process.argv[2]", "BigInt(process.argv[2])"),
    declare="let {} = 0n;",
    operators={},
    number="{}n",
    long_number="{}n",
)

# Lua and Python round a quotient down. That is their fast form, and right when nothing is negative.
LUA = Language(
    ".lua",
    """local floor, ceil, fmod = math.floor, math.ceil, math.fmod
local function div(a, b) local q = a / b; return q < 0 and ceil(q) or floor(q) end
local function main(v_n)
BODY
    return v_r
end
print(string.format("%d", main(tonumber(arg[1]))))
""",
    "local {} = 0",
    {"/": "floor({} / {})", "!=": "({} ~= {})", "&&": "({} and {})", "||": "({} or {})"},
    assign="{} = {}",
    skip="",
    negation="(not {})",
    conditional="if {} then",
    otherwise="else",
    loop="while {} do",
    end="end",
)

TRUNCATING_LUA = LUA.with_operators({"/": "div({}, {})", "%": "fmod({}, {})"})

PYTHON = Language(
    ".py",
    """import sys
def div(a, b):
    return a // b if (a < 0) == (b < 0) else -(-a // b)
def main(v_n):
BODY
    return v_r
def rem(a, b):
    return a % b if (a < 0) == (b < 0) else -(-a % b)
print(main(int(sys.argv[1])))
""",
    "{} = 0",
    {"/": "({} // {})", "&&": "({} and {})", "||": "({} or {})"},
    assign="{} = {}",
    skip="pass",
    negation="(not {})",
    conditional="if {}:",
    otherwise="else:",
    loop="while {}:",
    end="",
)

TRUNCATING_PYTHON = PYTHON.with_operators({"/": "div({}, {})", "%": "rem({}, {})"})
