"""A self-checking Verilog test bench."""

from __future__ import annotations

from collections.abc import Sequence

from symlogic.core.circuit import Circuit, Probe
from symlogic.core.expr import var
from symlogic.formats.verilog.writer import identifier, layout, verilog_text


def write_testbench(circuit: Circuit, words: Sequence[str], responses: Sequence[str]) -> str:
    """It applies each word, compares the outputs, and ends with PASS, or with FAIL and an error.

    Flip-flops are forced from outside and their inputs are watched, as a scan chain would.
    A don't-care input is driven with 0, and an output that depends on one is not compared.
    """
    module, ports, references, _ = layout(circuit)
    inputs, outputs = max(1, len(circuit.inputs)), len(circuit.outputs)
    place = {name: k for k, name in enumerate(circuit.inputs)}
    order = [bit for port in ports if port.direction == "output" for bit in port.bits]
    slots = dict(enumerate(range(len(order))))
    if circuit._interface:
        slots = {k: circuit.primary_outputs.index(bit or "") for k, bit in enumerate(order)}
    connections, seen = [], 0
    for port in ports:
        if port.direction == "input":
            bits = ["1'b0" if net is None else f"word[{place[net]}]" for net in port.bits]
        else:
            bits = [f"response[{slots[seen + k]}]" for k in range(len(port.bits))]
            seen += len(bits)
        joined = bits[0] if len(bits) == 1 else "{" + ", ".join(bits) + "}"
        connections.append(f"    .{identifier(port.name)}({joined})")

    probes = [
        Probe(((references[f.state], False),), var(references[f.next_state]))
        for f in circuit.flip_flops
    ]
    scan, forces = [], []
    for k, (forced, following, _) in enumerate(
        circuit._interface.probes if circuit._interface else probes
    ):
        bit = f"word[{len(circuit.primary_inputs) + k}]"
        captured = verilog_text(following, lambda net: f"dut.{net}")
        scan.append(f"  assign response[{len(circuit.primary_outputs) + k}] = {captured};")
        for net, inverted in forced:
            one, zero = (f"force dut.{net} = {value ^ inverted};" for value in (1, 0))
            forces.append(f"      if ({bit}) {one} else {zero}")

    calls = [
        f"    apply({_constant(word.replace('-', '0') or '0')}, "
        f"{_constant(response.replace('-', '0'))}, "
        f"{_constant(response.replace('0', '1').replace('-', '0'))});"
        for word, response in zip(words, responses)
    ]
    lines = [
        f"module {identifier(module + '_testbench')};",
        f"  reg [0:{inputs - 1}] word;",
        f"  wire [0:{outputs - 1}] response;",
        "  integer tests = 0, errors = 0;",
        f"  {identifier(module)} dut (",
        ",\n".join(connections),
        "  );",
        *scan,
        f"  task apply(input [0:{inputs - 1}] given, input [0:{outputs - 1}] expected, compared);",
        "    begin",
        "      word = given;",
        *forces,
        "      #1000 tests = tests + 1;",
        "      if ((response & compared) !== expected) begin",
        "        errors = errors + 1;",
        '        $display("test %0d: expected %b, saw %b", tests, expected, response);',
        "      end",
        "    end",
        "  endtask",
        "  initial begin",
        *calls,
        '    if (errors) $fatal(1, "FAIL: %0d of %0d tests", errors, tests);',
        '    else $display("PASS: %0d tests", tests);',
        "    $finish;",
        "  end",
        "endmodule",
    ]
    return "\n".join(lines) + "\n"


def _constant(bits: str) -> str:
    """In parts, because simulators limit the length of one literal."""
    parts = [
        f"{len(part)}'b{part}" for k in range(0, len(bits), 1024) if (part := bits[k : k + 1024])
    ]
    return parts[0] if len(parts) == 1 else "{" + ", ".join(parts) + "}"
