from .algebra.derivatives import Derivative, all_tests, derivative, essential_variables
from .algebra.disjoint_sum import DisjointSum
from .algebra.equivalence import Equivalence, equivalence
from .algebra.functions.bdd import BDD
from .algebra.functions.cnf import CNF
from .algebra.functions.truth_tables import TruthTable, simulate, truth_table
from .algebra.gf2 import is_primitive, primitive_polynomial
from .algebra.minimization import minimize
from .algebra.orthogonalization import orthogonalize
from .algebra.polynomials import polynomial
from .atpg.fault_lists import load_faults, stuck_at_faults
from .atpg.flow import generate_tests
from .atpg.grading import Coverage, grade
from .atpg.pattern_files import load_patterns, save_patterns
from .atpg.testset import TestSet
from .certificates.checker import CertificateCheck, check_certificate
from .circuits.builder import CircuitBuilder
from .circuits.circuit import Circuit
from .circuits.defects import MultipleFault, Short, Swap, TransitionFault
from .circuits.expr import FALSE, TRUE, Expr, variables
from .circuits.faults import Fault
from .circuits.gate import FlipFlop, Gate
from .circuits.generators import adder, multiplier
from .circuits.interop import from_networkx, from_pyeda, from_sympy, to_networkx, to_pyeda, to_sympy
from .core.errors import CrossCheckError, InputError, LimitReached, SymlogicError
from .core.limits import Resources
from .core.progress import show_progress
from .core.result import Evidence, Result
from .derivations.verdict import Verdict
from .derivations.verification import verify, verify_file
from .derivations.worked.methods import derive
from .dft.aliasing import Masking, signature_analysis
from .dft.bist import SelfTest, self_test
from .dft.insertion.scanned import ScannedNetlist, insert_scan_chains
from .dft.pseudorandom import pseudorandom_words
from .dft.scan import Scan, TestPoints, insert_scan, rank_test_points
from .dft.signatures import degree_for_risk, register_states, signature
from .dft.three_words import Testable, three_word_testable
from .diagnosis.control_graph import ControlGraph, control_graph
from .diagnosis.explanation import Diagnosis, diagnose
from .diagnosis.fail_logs.ranking import LogDiagnosis, diagnose_log
from .diagnosis.locating import LocatingSet, locating_tests
from .diagnosis.mutual import (
    Decoding,
    Diagnosability,
    LinkPlan,
    decode_syndrome,
    diagnosability,
    plan_links,
)
from .diagnosis.probing import Probing, guided_probe, net_signatures
from .diagnosis.procedures import Procedure, decision_tree, fixed_order
from .diagnosis.routes import Routes, transfer_routes
from .diagnosis.selection import Selection, smallest_tests
from .diagnosis.sequences import checksum_sequence, memory_sequence, register_sequence
from .diagnosis.table import FaultTable, state_probabilities, table_from_sets
from .diagnosis.table_files import load_fault_table, save_fault_table
from .diagnosis.tabulation import fault_table, faulty_responses
from .formats.formulas.expression import from_expressions, parse
from .formats.netlists.dimacs import to_dimacs
from .formats.netlists.loading import dumps, load, loads, save
from .formats.tables.parameters import load_blocks, load_rates, load_words
from .reliability.importance import Importance, importance
from .reliability.lifetime.counts import FailureCounts, failure_counts
from .reliability.lifetime.curves import Curve, reliability_curve
from .reliability.lifetime.estimation import FailureData, failure_data
from .reliability.lifetime.lifetimes import Lifetime, lifetime
from .reliability.lifetime.monte_carlo import Simulation, monte_carlo
from .reliability.lifetime.proof_tests import ProofTest, proof_test
from .reliability.lifetime.renewal import Renewal, renewal
from .reliability.lifetime.repair import Availability, availability
from .reliability.markov.chains import MarkovChain
from .reliability.markov.redundancy import markov_chain, reconfigured_majority, standby
from .reliability.minimal_sets import MinimalSets, minimal_cuts, minimal_paths, prime_implicants
from .reliability.model_files import load_system, save_fault_tree
from .reliability.models.laws import Exponential, Life, Repairable, Weibull
from .reliability.models.system import System
from .reliability.multivalued import MultivaluedStudy, multivalued_study
from .reliability.networks import Connectivity, connectivity, network
from .reliability.plants.model import PlantModel, load_model
from .reliability.plants.outcomes import Quantification
from .reliability.plants.quantification import quantify
from .reliability.plants.uncertainty import Uncertainty, uncertainty
from .reliability.probability import Reliability, reliability
from .reliability.structures import (
    from_cuts,
    from_paths,
    k_of_n,
    structure,
    structure_function,
    with_common_cause,
)
from .report.analysis import Analysis, analyze
from .report.batches import Batch, batch
from .report.certification.writer import save_certificate
from .report.examples import example
from .report.functions import bdd, cnf
from .report.page.writer import save_html
from .report.pictures.drawings import draw
from .report.pictures.karnaugh import karnaugh_map
from .report.pictures.picture import Picture
from .report.systems import SystemAnalysis
from .self_checking.checked import Checked, duplicated, parity_checked
from .self_checking.checkers import (
    checked_decoder,
    majority_checked,
    residue_checked,
    residue_circuit,
)
from .self_checking.effectiveness import (
    Effectiveness,
    checker_effectiveness,
    checker_figures,
    split_circuit,
)
from .self_checking.independence import Grouping, Independence, fewest_groups, independent_outputs
from .self_checking.synthesis import SelfChecking, self_checking
from .soft_errors.activity.activities import activities
from .soft_errors.activity.all_orders import (
    ErrorProbability,
    TransferMatrix,
    error_probability,
    transfer_matrix,
)
from .soft_errors.activity.profile import Activities, Activity
from .soft_errors.activity.reachable_states import ReachableStates, reachable_states
from .soft_errors.activity.unreliability import Unreliability, unreliability
from .soft_errors.comparison import Comparison, compare
from .soft_errors.peak.critical_word import Peak, peak
from .soft_errors.peak.makarov import imitation_function
from .soft_errors.peak.objective import sensitive_gates

__all__ = [
    "BDD",
    "CNF",
    "FALSE",
    "TRUE",
    "Activities",
    "Activity",
    "Analysis",
    "Availability",
    "Batch",
    "CertificateCheck",
    "Checked",
    "Circuit",
    "CircuitBuilder",
    "Comparison",
    "Connectivity",
    "ControlGraph",
    "Coverage",
    "CrossCheckError",
    "Curve",
    "Decoding",
    "Derivative",
    "Diagnosability",
    "Diagnosis",
    "DisjointSum",
    "Effectiveness",
    "Equivalence",
    "ErrorProbability",
    "Evidence",
    "Exponential",
    "Expr",
    "FailureCounts",
    "FailureData",
    "Fault",
    "FaultTable",
    "FlipFlop",
    "Gate",
    "Grouping",
    "Importance",
    "Independence",
    "InputError",
    "Life",
    "Lifetime",
    "LimitReached",
    "LinkPlan",
    "LocatingSet",
    "LogDiagnosis",
    "MarkovChain",
    "Masking",
    "MinimalSets",
    "MultipleFault",
    "MultivaluedStudy",
    "Peak",
    "Picture",
    "PlantModel",
    "Probing",
    "Procedure",
    "ProofTest",
    "Quantification",
    "ReachableStates",
    "Reliability",
    "Renewal",
    "Repairable",
    "Resources",
    "Result",
    "Routes",
    "Scan",
    "ScannedNetlist",
    "Selection",
    "SelfChecking",
    "SelfTest",
    "Short",
    "Simulation",
    "Swap",
    "SymlogicError",
    "System",
    "SystemAnalysis",
    "TestPoints",
    "TestSet",
    "Testable",
    "TransferMatrix",
    "TransitionFault",
    "TruthTable",
    "Uncertainty",
    "Unreliability",
    "Verdict",
    "Weibull",
    "activities",
    "adder",
    "all_tests",
    "analyze",
    "availability",
    "batch",
    "bdd",
    "check_certificate",
    "checked_decoder",
    "checker_effectiveness",
    "checker_figures",
    "checksum_sequence",
    "cnf",
    "compare",
    "connectivity",
    "control_graph",
    "decision_tree",
    "decode_syndrome",
    "degree_for_risk",
    "derivative",
    "derive",
    "diagnosability",
    "diagnose",
    "diagnose_log",
    "draw",
    "dumps",
    "duplicated",
    "equivalence",
    "error_probability",
    "essential_variables",
    "example",
    "failure_counts",
    "failure_data",
    "fault_table",
    "faulty_responses",
    "fewest_groups",
    "fixed_order",
    "from_cuts",
    "from_expressions",
    "from_networkx",
    "from_paths",
    "from_pyeda",
    "from_sympy",
    "generate_tests",
    "grade",
    "guided_probe",
    "imitation_function",
    "importance",
    "independent_outputs",
    "insert_scan",
    "insert_scan_chains",
    "is_primitive",
    "k_of_n",
    "karnaugh_map",
    "lifetime",
    "load",
    "load_blocks",
    "load_fault_table",
    "load_faults",
    "load_model",
    "load_patterns",
    "load_rates",
    "load_system",
    "load_words",
    "loads",
    "locating_tests",
    "majority_checked",
    "markov_chain",
    "memory_sequence",
    "minimal_cuts",
    "minimal_paths",
    "minimize",
    "monte_carlo",
    "multiplier",
    "multivalued_study",
    "net_signatures",
    "network",
    "orthogonalize",
    "parity_checked",
    "parse",
    "peak",
    "plan_links",
    "polynomial",
    "prime_implicants",
    "primitive_polynomial",
    "proof_test",
    "pseudorandom_words",
    "quantify",
    "rank_test_points",
    "reachable_states",
    "reconfigured_majority",
    "register_sequence",
    "register_states",
    "reliability",
    "reliability_curve",
    "renewal",
    "residue_checked",
    "residue_circuit",
    "save",
    "save_certificate",
    "save_fault_table",
    "save_fault_tree",
    "save_html",
    "save_patterns",
    "self_checking",
    "self_test",
    "sensitive_gates",
    "show_progress",
    "signature",
    "signature_analysis",
    "simulate",
    "smallest_tests",
    "split_circuit",
    "standby",
    "state_probabilities",
    "structure",
    "structure_function",
    "stuck_at_faults",
    "table_from_sets",
    "three_word_testable",
    "to_dimacs",
    "to_networkx",
    "to_pyeda",
    "to_sympy",
    "transfer_matrix",
    "transfer_routes",
    "truth_table",
    "uncertainty",
    "unreliability",
    "variables",
    "verify",
    "verify_file",
    "with_common_cause",
]
