"""A graph as the machine code of `evaluate(mode, metric)`."""

from math import inf, pi

from rzscan.formula.elementary import FUNCTIONS, real_power
from rzscan.formula.graph import PI, Node, U, symbol, walk
from rzscan.formula.vector import LANES, REAL, Vector, Writer
from rzscan.kernels.metric import SETUP, Metric
from rzscan.kernels.record import ROW

Outputs = dict[str, Node]  # by field of the Metric record
ARGUMENT = symbol("function.0")  # of the function that a tape asks for
LARGEST_PRODUCT = 64  # higher powers go through exp and log


class State:
    """The rows of `metric.state`: the charges, then the constants that set-up derives."""

    def __init__(self, charges: list[Node]) -> None:
        self.charges = len(charges)
        self.nodes = list(charges)
        self._rows: dict[tuple[Node, ...], int] = {(node,): row for row, node in enumerate(charges)}

    def row(self, *nodes: Node) -> int:
        """The first of the consecutive rows that hold these constants."""
        if nodes not in self._rows:
            self._rows[nodes] = len(self.nodes)
            self.nodes += nodes
        return self._rows[nodes]


class _Mode:
    """One mode's loop over the lanes. With `stored`, constants come from the state."""

    def __init__(self, writer: Writer, state: State, number: int, stored: bool) -> None:
        self.writer, self.state, self.label, self.stored = writer, state, f"mode{number}", stored
        self.values: dict[Node, Vector] = {}
        self.powers: dict[tuple[Node, float], Vector] = {}

    def write(self, outputs: list[tuple[str, int, Node]]) -> None:
        label, lines = self.label, self.writer.lines
        lines.append(f"{label}:\n  %{label}.at = phi i64 [0, %start], [%{label}.next, %{label}]")
        for node in walk([node for _, _, node in outputs], self._below):
            self.values[node] = self._value(node)
        for base, offset, node in outputs:
            address = self._address(base, offset)
            lines.append(f"  store {REAL} {self.values[node].name}, ptr {address}, align 8")
        lines.append(f"  %{label}.next = add i64 %{label}.at, {8 * LANES}")
        lines.append(f"  %{label}.more = icmp ult i64 %{label}.next, {ROW}")
        lines.append(f"  br i1 %{label}.more, label %{label}, label %done")

    def _address(self, base: str, offset: int) -> str:
        lane = self.writer.emit(f"getelementptr i8, ptr %{base}, i64 %{self.label}.at")
        return self.writer.emit(f"getelementptr i8, ptr {lane}, i64 {offset}")

    def _load(self, base: str, offset: int) -> Vector:
        address = self._address(base, offset)
        return Vector(self.writer, self.writer.emit(f"load {REAL}, ptr {address}, align 8"))

    def _below(self, node: Node) -> tuple[Node, ...]:
        return () if self.stored and node.constant else node.args

    def _value(self, node: Node) -> Vector:
        if node.number is not None:
            huge = abs(node.number) > 1.797e308
            infinity = inf if node.number > 0 else -inf
            return self.writer.number(infinity if huge else float(node.number))
        if node is PI:
            return self.writer.number(pi)
        if node is U or node is ARGUMENT:
            return self._load("metric", Metric.offset(str(node.value)))
        if node.op == "symbol" or (self.stored and node.constant):
            return self._load("state", self.state.row(node) * ROW)
        if node.op != "pow":
            return FUNCTIONS[node.op](*(self.values[arg] for arg in node.args))
        base, p = node.args
        if p.number is None or p.number.denominator > 2 or abs(p.number) > LARGEST_PRODUCT:
            return real_power(self.values[base], self.values[p])
        return self._power(base, float(p.number))

    def _power(self, base: Node, p: float) -> Vector:
        """Whole and half powers, which share one root and one division."""
        if (base, p) not in self.powers:
            x = self.values[base]
            if p in (1, -1, 0.5):
                value = x if p == 1 else 1 / x if p == -1 else x.intrinsic("sqrt")
            else:
                part = 0.5 if p % 1 else p // 2
                value = self._power(base, part) * self._power(base, p - part)
            self.powers[base, p] = value
        return self.powers[base, p]


def llvm_text(modes: dict[int, Outputs], state: State, whole: set[int]) -> str:
    """The module. Modes in `whole` work out their constants themselves, as SETUP does."""
    writer = Writer()
    for number in sorted(modes, reverse=True):  # SETUP comes last: it stores what the others load
        outputs = [("metric", Metric.offset(field), node) for field, node in modes[number].items()]
        if number == SETUP:
            derived = list(enumerate(state.nodes))[state.charges :]
            outputs += [("state", row * ROW, node) for row, node in derived]
        _Mode(writer, state, number, stored=number != SETUP and number not in whole).write(outputs)
    cases = " ".join(f"i64 {number}, label %mode{number}" for number in modes)
    return "\n".join(
        [
            *writer.declarations,
            "define void @evaluate(i64 %mode, ptr %metric) nounwind {",
            "start:",
            f"  %place = getelementptr i8, ptr %metric, i64 {Metric.offset('state')}",
            "  %state = load ptr, ptr %place",
            f"  switch i64 %mode, label %done [{cases}]",
            *writer.lines,
            "done:\n  ret void\n}",
        ]
    )
