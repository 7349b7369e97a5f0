"""Our hit ratios less libCacheSim's, in points, on the public traces."""

from concurrent.futures import ThreadPoolExecutor

from . import peer
from .common import BLOCK_TRACE, BU_TRACES, info, public_trace, scratch, sim, table

PEER_SECONDS = 60


def add_flags(parser):
    help = "policies, whose parameters apply to our side only"
    parser.add_argument("--policy", nargs="+", default=[name for name in peer.CLASSES if name != "lfuda"], help=help)


def gap(policy, trace, exported, capacity):
    run = sim("run", trace, "-p", policy, "-s", capacity)
    ours = run["results"][0]
    theirs = peer.replay(exported, policy.partition(":")[0], capacity, run["trace"]["objects"], PEER_SECONDS)
    if theirs is None:
        return "peer failed"
    if round(theirs.hit_ratio * ours["requests"]) == ours["hits"]:
        return "="
    return f"{(ours['hit_ratio'] - theirs.hit_ratio) * 100:+.2f}"


def run(args):
    peer.install()
    with scratch() as folder, ThreadPoolExecutor(2) as pool:
        cases = {}
        for name, file in {**BU_TRACES, "block": BLOCK_TRACE}.items():
            trace = public_trace(file, folder, "--size-tolerance", "any")
            exported, distinct = peer.export(trace), info(trace)["object_bytes"]
            shares = {"1 %": distinct // 100, "10 %": distinct // 10}
            sizes = {"128 MiB": 128 << 20, "512 MiB": 512 << 20} if name == "block" else shares
            cases |= {f"{name} {label}": (trace, exported, capacity) for label, capacity in sizes.items()}
        rows = ([policy, *pool.map(lambda case: gap(policy, *case), cases.values())] for policy in args.policy)
        table("Our hit ratio less the peer's, in points", ["policy", *cases], rows)
