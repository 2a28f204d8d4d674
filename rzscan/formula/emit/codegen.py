"""A graph as the machine code of `evaluate(mode, metric)`."""

from math import inf, pi

from rzscan.formula.algebra.graph import PI, ZERO, Node, U, call, symbol, walk
from rzscan.formula.emit.elementary import FUNCTIONS, real_power
from rzscan.formula.emit.vector import LANES, REAL, Vector, Writer
from rzscan.kernels.metric.contract import RAY, RAY_NODES, SETUP, TAPE_SETUP, MetricRecord
from rzscan.kernels.simd.record import ROW

Outputs = dict[str, Node]  # by field of the Metric record
ARGUMENT = symbol("function.0")  # of the function that a tape asks for
RAY_V = symbol("ray_V")
LARGEST_PRODUCT = 64  # higher powers go through exp and log


class State:
    """The rows of `metric.state`: the charges, then the constants that are derived from them."""

    def __init__(self, charges: list[Node]) -> None:
        self.size = len(charges)
        self.derived: dict[int, dict[int, Node]] = {SETUP: {}, TAPE_SETUP: {}}  # by mode and row
        self._rows: dict[tuple[int, tuple[Node, ...]], int]
        self._rows = {(SETUP, (node,)): row for row, node in enumerate(charges)}

    def row(self, mode: int, *nodes: Node) -> int:
        """The first of the consecutive rows in which this mode leaves these constants."""
        if (mode, nodes) not in self._rows:
            self._rows[mode, nodes] = self.size
            self.derived[mode] |= dict(enumerate(nodes, self.size))
            self.size += len(nodes)
        return self._rows[mode, nodes]


def _is_real_power(node: Node) -> bool:
    if node.op != "pow":
        return False
    p = node.args[1].number
    return p is None or p.denominator > 2 or abs(p) > LARGEST_PRODUCT


class _Mode:
    """One mode's loop over the lanes. With `stored`, constants come from the state."""

    def __init__(self, writer: Writer, state: State, number: int, stored: bool) -> None:
        self.writer, self.state, self.label, self.stored = writer, state, f"mode{number}", stored
        self.u, self.rows = ("ray_u", RAY_NODES) if number == RAY else ("u", 1)
        self.values: dict[Node, Vector] = {}
        self.powers: dict[tuple[Node, float], Vector] = {}

    def write(self, outputs: list[tuple[str, int, Node]]) -> None:
        lines = self.writer.lines
        lines += [
            f"define internal void @{self.label}(ptr %metric) noinline nounwind {{",
            "start:",
            f"  %place = getelementptr i8, ptr %metric, i64 {MetricRecord.offset('state')}",
            "  %state = load ptr, ptr %place",
            "  br label %loop",
        ]
        self.writer.start("loop")
        lines += ["  %at = phi i64 [0, %start], [%next, %end]", f"  %lane = and i64 %at, {ROW - 1}"]
        for node in walk([node for _, _, node in outputs], self._below):
            self.values[node] = self._value(node)
        for base, offset, node in outputs:
            address = self._address(base, offset, "at")
            lines.append(f"  store {REAL} {self.values[node].name}, ptr {address}, align 8")
        lines += [
            "  br label %end\nend:",
            f"  %next = add i64 %at, {8 * LANES}",
            f"  %more = icmp ult i64 %next, {self.rows * ROW}",
            "  br i1 %more, label %loop, label %done",
            "done:\n  ret void\n}",
        ]

    def _address(self, base: str, offset: int, index: str) -> str:
        lane = self.writer.emit(f"getelementptr i8, ptr %{base}, i64 %{index}")
        return self.writer.emit(f"getelementptr i8, ptr {lane}, i64 {offset}")

    def _load(self, base: str, offset: int, index: str = "lane") -> Vector:
        address = self._address(base, offset, index if self.rows > 1 else "at")
        return Vector(self.writer, self.writer.emit(f"load {REAL}, ptr {address}, align 8"))

    def _below(self, node: Node) -> tuple[Node, ...]:
        if self.stored and node.constant:
            return ()
        return (*node.args, call("parity", node.args[1])) if _is_real_power(node) else node.args

    def _value(self, node: Node) -> Vector:
        if node.number is not None:
            huge = abs(node.number) > 1.797e308
            infinity = inf if node.number > 0 else -inf
            return self.writer.number(infinity if huge else float(node.number))
        if node is PI:
            return self.writer.number(pi)
        if node is U:
            return self._load("metric", MetricRecord.offset(self.u), "at")
        if node is RAY_V or node is ARGUMENT:
            return self._load("metric", MetricRecord.offset(str(node.value)))
        if node.op == "symbol" or (self.stored and node.constant):
            return self._load("state", self.state.row(SETUP, node) * ROW)
        if node.op != "pow":
            return FUNCTIONS[node.op](*(self.values[arg] for arg in node.args))
        base, p = node.args
        if _is_real_power(node):
            return real_power(*(self.values[each] for each in self._below(node)))
        return self._power(base, float(p.number or 0))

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
    """The LLVM module of `evaluate`. Modes in `whole` work out their own constants."""
    writer = Writer()
    same = {k: min(j for j in modes if modes[j] == modes[k]) if modes[k] else k for k in modes}
    for number in sorted(set(same.values()), reverse=True):  # SETUP stores what the others load
        outputs = [
            ("metric", MetricRecord.offset(field), node) for field, node in modes[number].items()
        ]
        if sets_up := number in state.derived:
            outputs += [("state", row * ROW, node) for row, node in state.derived[number].items()]
            outputs = [output for output in outputs if output[2] is not ZERO]  # memory starts so
        _Mode(writer, state, number, stored=not sets_up and number not in whole).write(outputs)
    cases = " ".join(f"i64 {number}, label %mode{number}" for number in modes)
    calls = (f"mode{k}:\n  tail call void @mode{same[k]}(ptr %metric)\n  ret void" for k in modes)
    return "\n".join(
        [
            *writer.declarations,
            *writer.lines,
            "define void @evaluate(i64 %mode, ptr %metric) nounwind {",
            f"  switch i64 %mode, label %done [{cases}]",
            *calls,
            "done:\n  ret void\n}",
        ]
    )
