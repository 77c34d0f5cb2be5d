"""Read ports of register files, and a change of variables that makes each port one variable.

A word that is an opcode at one address may be an operand at the next, so no one order of the stored
bits suits all addresses. But at each address the stored bits can be renamed: the bit that a port
reads takes that port's variable. If they are equally likely to be 1, no probability changes.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from symlogic_solvers.network.differences import Differences
from symlogic_solvers.network.netlist import Netlist
from symlogic_solvers.network.xag import Logic, Signal, Xag, set_bits

_ADDRESS_BITS, _FEWEST_PORTS = range(3, 7), 4


class ReadPorts:
    """The variables are the netlist's inputs, and then one for each port."""

    def __init__(self, netlist: Netlist, ones: Sequence[Any] | None) -> None:
        self.netlist, self.ones = netlist, None if ones is None else list(ones)
        #: The net that each variable is named after, and the variables that are addresses.
        self.nets, self.addresses = list(range(netlist.inputs)), list[int]()
        #: For each stored bit, the address bits and its variable at each address.
        self._renamed: dict[int, tuple[list[int], list[int]]] = {}
        self._ports: dict[int, int] = {}
        for address, nets in _multiplexers(netlist):
            if self._renamed.keys().isdisjoint(address):
                self._add(address, nets)

    def _add(self, address: list[int], nets: list[int]) -> None:
        ones, taken = self.ones, {*self._renamed, *self.addresses, *address}
        for net, reads in zip(nets, zip(*_reads(self.netlist, address, nets))):
            bits = [bit for bit in reads if bit is not None]
            if len(set(bits)) < len(reads) or not taken.isdisjoint(bits):
                continue
            if ones and any(ones[bit] != ones[bits[0]] for bit in bits):
                continue
            rows = [self._renamed.setdefault(b, (address, [b] * len(bits)))[1] for b in bits]
            if free := [at for at, bit in enumerate(bits) if rows[at][at] == bit]:
                for at in free:
                    rows[at][at] = len(self.nets)
                self.nets.append(net)
                if ones:
                    ones.append(ones[bits[0]])
            self._ports[net] = rows[0][0]
            self.addresses += [bit for bit in address if bit not in self.addresses]

    def inputs(self, logic: Logic[Signal], variables: Sequence[Signal]) -> list[Signal]:
        """The netlist's inputs as functions of the variables."""
        inputs = list(variables[: self.netlist.inputs])
        for bit, (address, sources) in self._renamed.items():
            row = [variables[source] for source in sources]
            for select in (variables[k] for k in address):
                row = [
                    logic.differ(low, logic.both(select, logic.differ(low, high)))
                    for low, high in zip(row[::2], row[1::2])
                ]
            inputs[bit] = row[0]
        return inputs

    def outline(self) -> tuple[list[list[int]], int, range]:
        """The operands, variables and outputs that an order is chosen by: ports read no more."""
        netlist, added = self.netlist, len(self.nets) - self.netlist.inputs
        operands: list[list[int]] = [[] for _ in range(added)]
        for net, row in enumerate(netlist.operands()):
            shifted = [k if k < netlist.inputs else k + added for k in row]
            operands.append([self._ports[net]] if net in self._ports else shifted)
        return operands, len(self.nets), range(netlist.first_sink + added, netlist.size + added)


def _multiplexers(netlist: Netlist) -> list[tuple[list[int], list[int]]]:
    """Nets that k inputs reach by several paths and 2^k by one, by those k. Large groups first."""
    supports, repeated = [1 << net for net in range(netlist.inputs)], [0] * netlist.inputs
    found: dict[int, list[int]] = {}
    for net, row in enumerate(netlist.operands()[netlist.inputs :], netlist.inputs):
        support = address = 0
        for operand in row:
            address |= repeated[operand] | support & supports[operand]
            support |= supports[operand]
        supports.append(support)
        repeated.append(address)
        bits = address.bit_count()
        if bits in _ADDRESS_BITS and len(row) > 1 and support.bit_count() == bits + (1 << bits):
            found.setdefault(address, []).append(net)
    groups = [(set_bits(mask), nets) for mask, nets in found.items() if len(nets) >= _FEWEST_PORTS]
    return sorted(groups, key=lambda group: -len(group[1]) << len(group[0]))


def _reads(netlist: Netlist, address: list[int], nets: list[int]) -> Iterator[list[int | None]]:
    """At each address, the input that each net copies or inverts, if it does."""
    graph = Xag(netlist.inputs)
    whole = Differences(netlist, graph, [])
    for at in range(1 << len(address)):
        held = {bit: at >> place & 1 for place, bit in enumerate(address)}
        case = whole.window(graph, dict(enumerate(graph.variables)) | held, set())
        nodes = [case.value(net) >> 1 for net in nets]
        yield [node - 1 if 0 < node <= graph.inputs else None for node in nodes]
