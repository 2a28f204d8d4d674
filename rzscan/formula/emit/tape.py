"""A graph as a tape, which the interpreter in the kernels runs on series."""

from fractions import Fraction
from itertools import count

from rzscan.formula.algebra.calculus import is_natural, slope
from rzscan.formula.algebra.graph import ONE, PIECES, ZERO, Node, U, call, lift, rebuild, walk
from rzscan.formula.algebra.rounding import error_of
from rzscan.formula.emit.codegen import ARGUMENT, LARGEST_PRODUCT, Outputs, State
from rzscan.kernels.metric.contract import FUNCTION, TAPE_SETUP
from rzscan.kernels.metric.formula import tape as op

_EQUATIONS = {
    "exp": (op.EXPONENTIAL, 1),
    "expm1": (op.EXPONENTIAL, 1),
    "sin": (op.WAVE, -1),
    "cos": (op.WAVE, -1),
    "sinh": (op.WAVE, 1),
    "cosh": (op.WAVE, 1),
    "tan": (op.RICCATI, 1),
    "tanh": (op.RICCATI, -1),
}


def _is_product(node: Node) -> bool:
    """Whether a node is run as a product. Small whole powers are, so their base may be zero."""
    if node.op != "pow" or not is_natural(node.args[1]):
        return node.op in ("mul", "abs", "unless_huge", "sloped_as")
    return (node.args[1].number or 0) <= LARGEST_PRODUCT


def _operands(node: Node) -> tuple[Node, ...]:
    """The nodes whose series the instruction for this one reads."""
    if node.constant or node is U:
        return ()
    if node.op in ("add", "mul", *PIECES):
        return node.args
    z = node.args[0]
    if node.op == "abs":
        return z, call("sign", z)
    if node.op in ("unless_huge", "sloped_as"):
        return z, ONE
    if _is_product(node):
        half = (node.args[1].number or 0) // 2
        return z**half, z ** (node.args[1] - half)
    alone = node.op in ("pow", "cbrt", "sign", "lambertw", "hyp2f1", *_EQUATIONS)
    return (z,) if alone else (z, slope(node))


class Tape:
    """The programs of `expand`, one for each of its modes, in their order."""

    def __init__(self, programs: list[list[Node]], state: State) -> None:
        self.state = state
        self.functions: dict[Node, int] = {}
        self.slots = op.SPARE
        self.words = [0] * (len(programs) * op.HEADER)
        for mode, outputs in enumerate(programs):
            self.words[mode * op.HEADER + op.START] = len(self.words)
            self._record(outputs)

    def straight(self, mode: int, series: list[list[Node]]) -> Outputs:
        """The outputs that give a mode's first terms without the tape, several times as fast."""
        header, outputs = mode * op.HEADER, {}
        self.words[header + op.STRAIGHT_TERMS] = len(series[0])
        for index, (name, terms) in enumerate(zip("FBY", series, strict=False)):
            for k, term in enumerate(terms):
                if term is not ZERO or k == 0:
                    self.words[header + op.PRESENT + index] |= 1 << k
                    outputs[f"{name}.value.{k}"] = term
                    outputs[f"{name}.error.{k}"] = error_of(term)
        return outputs

    def modes(self) -> dict[int, Outputs]:
        """The constants, and the functions' values and slopes, which `evaluate` has to provide."""
        return {TAPE_SETUP: {}} | {
            mode: {"function.1": F, "function.2": slope(F), "function.3": error_of(F)}
            for F, mode in self.functions.items()
        }

    def _record(self, outputs: list[Node]) -> None:
        """Append one program. A slot is used again after the last instruction that reads it."""
        nodes = list(walk(outputs, _operands))
        last_use = {operand: node for node in nodes for operand in _operands(node)}
        slot: dict[Node, int] = {}
        free: list[int] = []
        unused = count(op.SPARE)
        for node in nodes:
            slot[node] = free.pop() if free else next(unused)
            operation, *rest = self._instruction(node, [slot[arg] for arg in _operands(node)])
            self.words += [operation, slot[node], *rest, 0, 0, 0][: op.LENGTH]
            for operand in dict.fromkeys(_operands(node)):
                if last_use[operand] is node and operand not in outputs:
                    free.append(slot[operand])
        for index, node in enumerate(outputs):
            self.words += [op.OUTPUT, 0, slot[node], index, 0]
        self.words.append(op.END)
        self.slots = max(self.slots, next(unused))

    def _row(self, constant: Node) -> int:
        return self.state.row(TAPE_SETUP, constant, error_of(constant))

    def _instruction(self, node: Node, slots: list[int]) -> list[int]:
        if node.constant:
            return [op.CONSTANT, self._row(node)]
        if node is U:
            return [op.VARIABLE]
        if node.op in ("add", "sign") or _is_product(node):
            return [{"add": op.ADD, "sign": op.SIGN}.get(node.op, op.MULTIPLY), *slots]
        if node.op in PIECES:
            return [op.PIECE, *slots, int(node.op == "when")]
        function = rebuild(node, ARGUMENT, *node.args[1:])
        mode = self.functions.setdefault(function, FUNCTION + len(self.functions))
        if node.op in ("pow", "cbrt"):
            exponent = node.args[1] if node.op == "pow" else lift(Fraction(1, 3))
            return [op.POWER, slots[0], self._row(exponent), mode]
        if node.op == "lambertw":
            return [op.LAMBERT, slots[0], 0, mode]
        if node.op == "hyp2f1":
            return [op.HYPERGEOMETRIC, slots[0], self.state.row(TAPE_SETUP, *node.args[1:]), mode]
        if node.op in _EQUATIONS:
            operation, sign = _EQUATIONS[node.op]
            return [operation, slots[0], sign, mode]
        return [op.LOGARITHM if node.op in ("log", "log1p") else op.INTEGRAL, *slots, mode]
