from .algebra.derivatives import Derivative, all_tests, derivative, essential_variables
from .algebra.disjoint_sum import DisjointSum
from .algebra.equivalence import Equivalence, equivalence
from .algebra.orthogonalization import orthogonalize
from .algebra.polynomials import polynomial
from .checking.independence import Grouping, Independence, fewest_groups, independent_outputs
from .core.builder import CircuitBuilder
from .core.circuit import Circuit
from .core.defects import MultipleFault, Short, Swap
from .core.errors import CrossCheckError, InputError, LimitReached, SymlogicError
from .core.expr import FALSE, TRUE, Expr, variables
from .core.faults import Fault, stuck_at_faults
from .core.gate import FlipFlop, Gate
from .core.generators import adder, multiplier
from .core.interop import from_networkx, from_pyeda, from_sympy, to_networkx, to_pyeda, to_sympy
from .core.limits import Resources
from .core.result import Evidence, Result
from .diagnosis.explanation import Diagnosis, diagnose
from .diagnosis.locating import LocatingSet, locating_tests
from .diagnosis.probing import Probing, guided_probe, net_signatures
from .diagnosis.procedures import Procedure, decision_tree, fixed_order
from .diagnosis.routes import Routes, transfer_routes
from .diagnosis.selection import Selection, smallest_tests
from .diagnosis.sequences import checksum_sequence, memory_sequence, register_sequence
from .diagnosis.table import FaultTable, state_probabilities, table_from_sets
from .diagnosis.table_files import load_fault_table, save_fault_table
from .diagnosis.tabulation import fault_table, faulty_responses
from .formats.dimacs import to_dimacs
from .formats.expression import from_expressions, parse
from .formats.fault_lists import load_faults
from .formats.netlists import dumps, example, load, loads, save
from .formats.parameters import load_blocks, load_rates, load_words
from .formats.patterns import load_patterns, save_patterns
from .report.analysis import Analysis, analyze
from .testgen.generation import generate_tests
from .testgen.grading import Coverage, grade
from .testgen.testset import TestSet
from .upsets.activity import activities
from .upsets.all_orders import ErrorProbability, TransferMatrix, error_probability, transfer_matrix
from .upsets.comparison import Comparison, compare
from .upsets.peak import Peak, peak
from .upsets.profile import Activities, Activity
from .upsets.published import imitation_function
from .upsets.states import ReachableStates, reachable_states
from .upsets.unreliability import Unreliability, unreliability
from .upsets.weighing import sensitive_gates

__all__ = [
    "FALSE",
    "TRUE",
    "Activities",
    "Activity",
    "Analysis",
    "Circuit",
    "CircuitBuilder",
    "Comparison",
    "Coverage",
    "CrossCheckError",
    "Derivative",
    "Diagnosis",
    "DisjointSum",
    "Equivalence",
    "ErrorProbability",
    "Evidence",
    "Expr",
    "Fault",
    "FaultTable",
    "FlipFlop",
    "Gate",
    "Grouping",
    "Independence",
    "InputError",
    "LimitReached",
    "LocatingSet",
    "MultipleFault",
    "Peak",
    "Probing",
    "Procedure",
    "ReachableStates",
    "Resources",
    "Result",
    "Routes",
    "Selection",
    "Short",
    "Swap",
    "SymlogicError",
    "TestSet",
    "TransferMatrix",
    "Unreliability",
    "activities",
    "adder",
    "all_tests",
    "analyze",
    "checksum_sequence",
    "compare",
    "decision_tree",
    "derivative",
    "diagnose",
    "dumps",
    "equivalence",
    "error_probability",
    "essential_variables",
    "example",
    "fault_table",
    "faulty_responses",
    "fewest_groups",
    "fixed_order",
    "from_expressions",
    "from_networkx",
    "from_pyeda",
    "from_sympy",
    "generate_tests",
    "grade",
    "guided_probe",
    "imitation_function",
    "independent_outputs",
    "load",
    "load_blocks",
    "load_fault_table",
    "load_faults",
    "load_patterns",
    "load_rates",
    "load_words",
    "loads",
    "locating_tests",
    "memory_sequence",
    "multiplier",
    "net_signatures",
    "orthogonalize",
    "parse",
    "peak",
    "polynomial",
    "reachable_states",
    "register_sequence",
    "save",
    "save_fault_table",
    "save_patterns",
    "sensitive_gates",
    "smallest_tests",
    "state_probabilities",
    "stuck_at_faults",
    "table_from_sets",
    "to_dimacs",
    "to_networkx",
    "to_pyeda",
    "to_sympy",
    "transfer_matrix",
    "transfer_routes",
    "unreliability",
    "variables",
]
