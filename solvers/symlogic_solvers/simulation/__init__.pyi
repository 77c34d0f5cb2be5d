from .activities import UpsetSimulator
from .annealing import Annealer
from .candidates import LANES_OF_A_CUBE, CandidateSimulator
from .climbing import HillClimber
from .dropping import UNDETECTED, first_detections
from .faults import detection_matrix, detection_table
from .fuzzing import Fuzzer
from .logic import simulate_bits
from .packing import EARLY_WORDS
from .pairs import NO_WITNESS, PairSimulator
from .syndromes import hash_syndromes, output_keys
from .tapes.plans import upset_tape, weight_tape
from .tapes.tape import Tape
from .ternary import cube_detections, cube_responses, cube_values
from .weigher import WordWeigher
from .words import LANES, Exhaustive, Listed, Sampled, Words, all_bits, to_bits, to_words, word_at

__all__ = [
    "EARLY_WORDS",
    "LANES",
    "LANES_OF_A_CUBE",
    "NO_WITNESS",
    "UNDETECTED",
    "Annealer",
    "CandidateSimulator",
    "Exhaustive",
    "Fuzzer",
    "HillClimber",
    "Listed",
    "PairSimulator",
    "Sampled",
    "Tape",
    "UpsetSimulator",
    "WordWeigher",
    "Words",
    "all_bits",
    "cube_detections",
    "cube_responses",
    "cube_values",
    "detection_matrix",
    "detection_table",
    "first_detections",
    "hash_syndromes",
    "output_keys",
    "simulate_bits",
    "to_bits",
    "to_words",
    "upset_tape",
    "weight_tape",
    "word_at",
]
