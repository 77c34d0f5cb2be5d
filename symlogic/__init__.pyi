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
    "DisjointSum",
    "Equivalence",
    "ErrorProbability",
    "Evidence",
    "Expr",
    "Fault",
    "FlipFlop",
    "Gate",
    "Grouping",
    "Independence",
    "InputError",
    "LimitReached",
    "MultipleFault",
    "Peak",
    "ReachableStates",
    "Resources",
    "Result",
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
    "compare",
    "derivative",
    "dumps",
    "equivalence",
    "error_probability",
    "essential_variables",
    "example",
    "fewest_groups",
    "from_expressions",
    "from_networkx",
    "from_pyeda",
    "from_sympy",
    "generate_tests",
    "grade",
    "imitation_function",
    "independent_outputs",
    "load",
    "load_blocks",
    "load_faults",
    "load_patterns",
    "load_rates",
    "load_words",
    "loads",
    "multiplier",
    "orthogonalize",
    "parse",
    "peak",
    "polynomial",
    "reachable_states",
    "save",
    "save_patterns",
    "sensitive_gates",
    "stuck_at_faults",
    "to_dimacs",
    "to_networkx",
    "to_pyeda",
    "to_sympy",
    "transfer_matrix",
    "unreliability",
    "variables",
]
