"""The experiments of the four papers, on the BU traces. Cells are hit % / byte hit %."""

from .common import BU_TRACES, public_trace, ratios, scratch, sim, table

PAPER_MARKS = ["--watermarks", "90,95"]


def grid(title, trace, policies, sizes, *flags, cell=ratios):
    rows = iter(sim("run", trace, "-p", ",".join(policies), "-s", ",".join(sizes), *flags)["results"])
    table(title, ["policy", *sizes], ([f"`{policy}`", *(cell(next(rows)) for _ in sizes)] for policy in policies))


def gdsf_sharp(traces):
    rivals = ["gds", "gds:cost=packets", "gdsf", "gdsf:cost=packets", "gdsf-sharp", "gdsf-sharp:cost=packets"]
    exponents = [(2, 1), (5, 1), (10, 1), (1, 0.3), (1, 0.6), (1, 0.9)]
    policies = rivals + [f"gdsf-sharp:lambda={lam}:delta={delta}" for lam, delta in exponents]
    for name, trace in traces.items():
        grid(f"GDSF# on {name}", trace, policies, ["1MB", "4MB", "16MB", "64MB", "256MB", "1GB", "4GB"])


def rasm(traces):
    policies = ["gdsf", "lfuda", "rasm:threshold=933", "rasm:threshold=32KiB", "rasm:threshold=2MiB"]
    flags = ["-s", "128MB", *PAPER_MARKS]
    runs = [sim("run", trace, "-p", ",".join(policies), *flags)["results"] for trace in traces.values()]
    rows = [[f"`{policy}`", *map(ratios, rows)] for policy, *rows in zip(policies, *runs)]
    best = [f"{sim('threshold', trace, *flags)['best'] >> 10} KiB" for trace in traces.values()]
    table("RASM in 128 MB, with watermarks 90 and 95", ["policy", *traces], [*rows, ["best threshold", *best]])


def history_lru(traces):
    policies, sizes = ["lru", "hlru:h=2", "hlru:h=4", "hlru:h=6"], [f"{mb}MB" for mb in range(100, 301, 50)]
    for name, trace in traces.items():
        grid(f"History LRU on {name}", trace, policies, sizes, *PAPER_MARKS)
    b19 = traces["B19"]
    grid("With the threshold purge from 30 days, on B19", b19, policies, sizes, *PAPER_MARKS, "--reference-age", "30d")
    grid("Strength on B19", b19, policies, sizes, *PAPER_MARKS, "--strength", cell=lambda row: f"{row['strength']:.1e}")


def genetic(traces):
    generations = range(10, 101, 10)
    *rows, lru = sim("replicate", traces["B19"], "-s", "128MB", "--generations", ",".join(map(str, generations)))["results"]
    lines = (
        [count, ratios(scheme), ratios(alone), ratios(lru), scheme["replica_hits"], scheme["bytes_copied"] >> 20]
        for count, scheme, alone in zip(generations, rows[::2], rows[1::2])
    )
    header = ["generations", "with replicas", "primary alone", "LRU of equal space", "replica hits", "MiB copied"]
    table("Genetic replication on B19: 128 MB, and three replicas of 32 MB", header, lines)


def run(_):
    with scratch() as folder:
        # With first sizes kept, the infinite cache comes closest to the GDSF# paper's.
        traces = {name: public_trace(file, folder, "--size-tolerance", "any") for name, file in BU_TRACES.items()}
        for experiment in (gdsf_sharp, rasm, history_lru, genetic):
            experiment(traces)
