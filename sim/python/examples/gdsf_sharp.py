"""Redraws figure 3 of the GDSF# paper: six GreedyDual policies on the BU 272 trace.

python gdsf_sharp.py bu-272.log.zst figure-3.svg
"""

import argparse

import cuttle

POLICIES = [
    f"{name}:cost={cost}" for name in ("gds", "gdsf", "gdsf-sharp") for cost in ("one", "packets")
]
SIZES = [f"{2**power}MB" for power in range(11)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("log", help="the BU 272 trace, or any other log")
    parser.add_argument("figure", help="the SVG file to write")
    args = parser.parse_args()

    # With first sizes kept, the infinite cache comes closest to the paper's.
    trace = cuttle.load(args.log, size_tolerance="any")
    curves = cuttle.curve(trace, POLICIES, SIZES)
    curves.plot().save(args.figure)

    rows = curves.to_pandas()
    rows["MB"] = rows["capacity"] // 2**20
    for ratio in ("hit_ratio", "byte_hit_ratio"):
        table = rows.pivot(index="policy", columns="MB", values=ratio) * 100
        print(f"{ratio} in %, with {curves['infinite'][ratio]:.2%} for an infinite cache")
        print(table.round(2).to_string(), end="\n\n")


if __name__ == "__main__":
    main()
