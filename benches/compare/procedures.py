"""Programs with procedures in C, where a procedure of one result is a function that returns it."""

import ast
import re
from dataclasses import dataclass, replace
from textwrap import dedent

import translate
from translate import as_python

DECLARATION = re.compile(
    r"^  proc (\w+)\((?:val (.*?))?(?:(?:, )?res (\w+))?\) is\n(?:    var (.*?);\n)?(.*?)^  end;\n",
    re.MULTILINE | re.DOTALL,
)


class WithFunctions(translate.Language):
    def translate(self, text: str) -> str:
        found = [Procedure.read(match) for match in DECLARATION.finditer(text)]
        main = dedent(DECLARATION.sub("", text).removeprefix("begin\n").removesuffix("end\n"))
        for callee in found:
            main = callee.with_returns(main)
            found = [replace(each, body=callee.with_returns(each.body)) for each in found]
        shared = sorted({name for each in found for name in each.globals()})
        parts = [f"static long v_{name};" for name in shared]
        parts += [each.heading() + ";" for each in found]
        parts += [self.function(each) for each in found]
        program = super().translate(main)
        for name in [*shared, *(each.name for each in found)]:
            program = program.replace(f"    {self.declare.format('v_' + name)}\n", "")
        return program.replace("int main", "\n".join([*parts, "int main"]))

    def function(self, procedure: "Procedure") -> str:
        lines = [self.declare.format("v_" + name) for name in procedure.zeroed]
        lines += self.statements(ast.parse(as_python(procedure.body)).body)
        lines += [f"return v_{procedure.result};"] if procedure.result else []
        return "\n    ".join([procedure.heading() + " {", *lines]) + "\n}"


@dataclass(frozen=True)
class Procedure:
    name: str
    values: list[str]
    result: str | None
    #: The result and the locals.
    zeroed: list[str]
    body: str

    @staticmethod
    def read(match: re.Match[str]) -> "Procedure":
        name, values, result, local, body = match.groups()
        zeroed = re.findall(r"\w+", f"{result or ''} {local or ''}")
        return Procedure(name, re.findall(r"\w+", values or ""), result, zeroed, dedent(body))

    def with_returns(self, text: str) -> str:
        """Rewrites each call of this procedure as one of a function."""
        if self.result is None:
            return text.replace(f"call {self.name}(", f"{self.name}(")
        call = rf"call {self.name}\((?:(.*), )?(\w+)\)"
        return re.sub(call, rf"\2 := {self.name}(\1)", text)

    def globals(self) -> set[str]:
        names = set(re.findall(r"\bv_(\w+)\b(?!\()", as_python(self.body)))
        return names - {*self.values, *self.zeroed}

    def heading(self) -> str:
        parameters = ", ".join(f"long v_{name}" for name in self.values)
        return f"static {'long' if self.result else 'void'} v_{self.name}({parameters})"


C = WithFunctions(**vars(translate.C))
CHECKED_C = WithFunctions(**vars(translate.CHECKED_C))
