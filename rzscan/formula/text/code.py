"""A function as Python, C, Fortran or Maple define it, rewritten as `f(r) = ...`."""

import re

_TYPE = r"(?:(?:static|inline|const|constexpr|long|double|float|auto)\s+)+"
_FORTRAN_TYPE = r"(?:real(?:\s*\([^()]*\)|\*\d)?|double precision)"
_LIST = r"\(([^()]*)\)"
_HEADS = (
    rf"\bdef\s+(\w+)\s*{_LIST}\s*(?:->\s*[\w.]+\s*)?:",
    rf"\b{_TYPE}(\w+)\s*{_LIST}\s*\{{",
)
_RETURNS = [
    re.compile(
        rf"(?s){head}(.*?)\breturn\b([^;\n]*(?:\n[ \t]+[^\s}}][^;\n]*)*);?(?:\s*\}}(?=\s*$|\s*\n))?"
    )
    for head in _HEADS
]
_FORTRAN = re.compile(
    rf"(?ims)^[^\n=]*\bfunction\s+(\w+)\s*{_LIST}(?:\s*result\s*\((\w+)\))?(.*?)^\s*end\b[^\n]*"
)
_DECLARATION = re.compile(rf"(?im)^[ \t]*(?:{_FORTRAN_TYPE}|implicit|use)\b[^\n]*")
_LAMBDA = re.compile(r"(\w+)\s*=\s*lambda\s+([\w\s,=.]+):|^\s*lambda\s+([\w\s,=.]+):")
_ARROW = re.compile(rf"(\w+)\s*:?=\s*(?:(\w+)|{_LIST})\s*(?:->|→)")
_MAPLE_END = re.compile(r"(?m):(?=[ \t]*$|\s+\w+\s*(?:\([^()]*\)\s*)?:?=)")  # of a statement
_DROPPED = re.compile(
    r"(?m)/\*[\s\S]*?\*/|(?:^|(?<=[;{]))[ \t]*//.*|(?:^|(?<=\s))!.*|\"\"\"[\s\S]*?\"\"\"|std::"
    r"|^\s*(?:import\s|from\s+[\w.]+\s+import\s|#include|@\w).*"
    r"|\b(\w+) *= *self\._?\1 *$|(?<=\()self *,|\b(?:self\.|this->)_?(?=[A-Za-z])"
)


def as_definitions(text: str) -> str:
    """The text with each function of program code as `f(r) = ...`. Other text stays as it is."""
    text = _DROPPED.sub("", text)
    text = re.sub(r"(?m)^\s*#define\s+(\w+)\s+", r"\1 = ", text)
    text = _FORTRAN.sub(_from_fortran, text)
    for pattern in _RETURNS:
        text = pattern.sub(lambda m: f"{m[3]}\n{_head(m[1], m[2])} {m[4]}\n", text)
    text = _LAMBDA.sub(lambda m: _head(m[1] or "f", m[2] or m[3]), text)
    text = _ARROW.sub(lambda m: _head(m[1], m[2] or m[3]), text)
    text = re.sub(rf"(?m)(^|;)[ \t]*{_TYPE}(?=\w+\s*=)", r"\1", text)
    text = re.sub(rf"(?im)^[ \t]*{_FORTRAN_TYPE}[^\n=]*::(?=[^\n]*=)", "", text)
    return _MAPLE_END.sub(";", text)


def _head(name: str, parameters: str) -> str:
    """A function's head as a definition. A parameter that has a default becomes a constant."""
    names, constants = [], ""
    for parameter in parameters.split(","):
        declared, equals, value = parameter.partition("=")
        words = re.findall(r"\w+", declared.partition(":")[0])[-1:]
        names += words
        if equals and words:
            constants += f"{words[0]} = {value}; "
    return f"{constants}{name}({', '.join(names)}) ="


def _initialisation(declaration: re.Match[str]) -> str:
    """The `m = 1` of Fortran's `real :: m = 1`; nothing if it gives no value."""
    variables = declaration[0].partition("::")[2]
    return variables if "=" in variables else ""


def _from_fortran(match: re.Match[str]) -> str:
    name, parameters, result, body = match.groups()
    body = _DECLARATION.sub(_initialisation, body)
    return re.sub(rf"(?im)^\s*{result or name}\s*=", _head(name, parameters), body)
