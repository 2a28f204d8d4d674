"""A graph as the machine code of `evaluate(mode, metric)`."""

from collections.abc import Collection
from math import inf, pi

from rzscan.formula.algebra.graph import PI, ZERO, Node, U, call, symbol, walk
from rzscan.formula.emit.elementary import FUNCTIONS
from rzscan.formula.emit.vector import LANES, REAL, Vector, Writer
from rzscan.kernels.metric.contract import RAY, RAY_NODES, SETUP, TAPE_SETUP, MetricRecord
from rzscan.kernels.simd import machine
from rzscan.kernels.simd.record import ROW

Outputs = dict[str, Node]  # by field of the Metric record
ARGUMENT = symbol("function.0")  # of the function that a tape asks for
RAY_V = symbol("ray_V")
LARGEST_PRODUCT = 64  # higher powers go through exp and log

# A mode's loop over its lanes, without the body. %at counts bytes, and %lane those within a row.
_LOOP_START = """\
define internal void @mode{number}(ptr %metric) noinline nounwind {{
start:
  %place = getelementptr i8, ptr %metric, i64 {state}
  %state = load ptr, ptr %place
  br label %loop
loop:
  %at = phi i64 [0, %start], [%next, %end]
  %lane = and i64 %at, {mask}"""
_LOOP_END = """\
  br label %end
end:
  %next = add i64 %at, {step}
  %more = icmp ult i64 %next, {size}
  br i1 %more, label %loop, label %done
done:
  ret void
}}"""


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
        self.writer, self.state, self.number, self.stored = writer, state, number, stored
        # RAY has several rows of u and of outputs, beside one row of everything else.
        self.u, self.rows, self.lane = (
            ("ray_u", RAY_NODES, "lane") if number == RAY else ("u", 1, "at")
        )
        self.values: dict[Node, Vector] = {}
        self.powers: dict[tuple[Node, float], Vector] = {}

    def write(self, stores: list[tuple[str, int, Node]]) -> None:
        """The function that stores each node at an offset from "metric" or from "state"."""
        lines, state = self.writer.lines, MetricRecord.offset("state")
        lines.append(_LOOP_START.format(number=self.number, state=state, mask=ROW - 1))
        self.writer.block = "loop"
        for node in walk([node for _, _, node in stores], self._below):
            self.values[node] = self._value(node)
        for base, offset, node in stores:
            address = self._address(base, offset, "at")
            lines.append(f"  store {REAL} {self.values[node].name}, ptr {address}, align 8")
        lines.append(_LOOP_END.format(step=8 * LANES, size=self.rows * ROW))

    def _address(self, base: str, offset: int, index: str) -> str:
        lane = self.writer.emit(f"getelementptr i8, ptr %{base}, i64 %{index}")
        return self.writer.emit(f"getelementptr i8, ptr {lane}, i64 {offset}")

    def _load(self, base: str, offset: int, index: str) -> Vector:
        address = self._address(base, offset, index)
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
            return self._load("metric", MetricRecord.offset(str(node.value)), self.lane)
        if node.op == "symbol" or (self.stored and node.constant):
            return self._load("state", self.state.row(SETUP, node) * ROW, self.lane)
        if node.op == "pow" and not _is_real_power(node):
            return self._power(node.args[0], float(node.args[1].number or 0))
        return FUNCTIONS[node.op](*(self.values[each] for each in self._below(node)))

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


def compile_modes(
    modes: dict[int, Outputs], state: State, rare: Collection[int] = ()
) -> machine.Code:
    """Compile `evaluate`. The `rare` modes work out their own constants, to keep SETUP short."""
    writer = Writer()
    shared = {}  # the first mode that has the same outputs, whose code serves both
    for number, outputs in modes.items():
        shared[number] = min(k for k in modes if modes[k] == outputs) if outputs else number
    for number in sorted(set(shared.values()), reverse=True):  # SETUP stores what the others load
        stores = [("metric", MetricRecord.offset(key), node) for key, node in modes[number].items()]
        if sets_up := number in state.derived:
            stores += [("state", row * ROW, node) for row, node in state.derived[number].items()]
            stores = [store for store in stores if store[2] is not ZERO]  # memory starts so
        _Mode(writer, state, number, stored=not sets_up and number not in rare).write(stores)

    cases = " ".join(f"i64 {number}, label %mode{number}" for number in modes)
    lines = [*writer.declarations, *writer.lines]
    lines.append("define void @evaluate(i64 %mode, ptr %metric) nounwind {")
    lines.append(f"  switch i64 %mode, label %done [{cases}]")
    for number, callee in shared.items():
        lines.append(f"mode{number}:\n  tail call void @mode{callee}(ptr %metric)\n  ret void")
    lines.append("done:\n  ret void\n}")
    return machine.Code(machine.assemble("\n".join(lines), "evaluate"))
