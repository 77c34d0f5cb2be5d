"""Activity totals, peaks with their words, and independent outputs, against the known values."""

import math

from harness import ISCAS85, ISCAS89, arguments, expected, header, path_of, require, row, symlogic


def activity(name, known, limit):
    done = symlogic("activity", path_of(name), "--time-limit", limit)
    data = done.data
    exact = sum("fall_interval" not in gate for gate in data["gates"].values())
    if "activity_total" in known:
        require(math.isclose(data["total"], known["activity_total"], rel_tol=1e-9), name)
    total = (
        repr(data["total"]) if data["exact"] else "{:.1f} to {:.1f}".format(*data["total_interval"])
    )
    return total, f"{exact} of {len(data['gates'])}", done.seconds, done.megabytes


def peak(name, known, limit):
    done = symlogic("peak", path_of(name), "--time-limit", limit)
    value, bound, word = (done.data[key] for key in ("value", "upper_bound", "word"))
    require(
        value <= known.get("peak", value) <= bound and known.get("peak_at_least", 0) <= bound, name
    )
    gap = "proved" if done.data["proved"] else f"{bound / value - 1:.1%}"
    return value, bound, gap, done.seconds, f"`{int(word, 2):x}`"


def independent(name, known, limit):
    done = symlogic("independent", path_of(name), "--time-limit", limit)
    pairs, groups = len(done.data["dependent"]), len(done.data["groups"])
    require(
        (pairs, groups) == (known.get("dependent_pairs", pairs), known.get("groups", groups)), name
    )
    return pairs, groups, done.data["status"], done.seconds


def analyze(name, *_):
    done = symlogic("analyze", path_of(name))
    parts = (done.data[key]["status"] for key in ("atpg", "activity", "peak", "independent"))
    return *parts, done.seconds, done.megabytes


JOBS = {
    "activity": (activity, ["total", "exact gates", "s", "MB"]),
    "peak": (peak, ["peak", "upper bound", "gap", "s", "word in hexadecimal"]),
    "independent": (independent, ["dependent pairs", "groups", "status", "s"]),
    "analyze": (analyze, ["tests", "activities", "peak", "groups", "s", "MB"]),
}

if __name__ == "__main__":
    parser = arguments(__doc__, ISCAS85 + ISCAS89)
    parser.add_argument("--job", choices=JOBS, required=True)
    parser.add_argument("--time-limit", default="600")
    args = parser.parse_args()
    measure, columns = JOBS[args.job]
    symlogic("analyze", path_of("c432"))
    header("circuit", *columns)
    for name in args.names:
        row(name, *measure(name, expected(name), args.time_limit))
