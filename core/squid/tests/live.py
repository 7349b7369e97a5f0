"""Cuttle's policies in a running Squid. core/squid/test runs this."""

import signal
import tempfile
import time
import unittest
from pathlib import Path

from rig import Squid, body_of, origin, wait_for

POPULAR = [f"/15/popular{number}" for number in range(10)]


def on_disk(policy: str, megabytes: int = 2, store: str = "ufs") -> str:
    return (
        f"cache_mem 0\nmaximum_object_size 16 MB\ncache_replacement_policy {policy}\n"
        f"cache_dir {store} SPOOL {megabytes} 2 2\n"
    )


class Live(unittest.TestCase):
    def new_squid(self, lines: str) -> Squid:
        root = Path(self.enterContext(tempfile.TemporaryDirectory()))
        squid = Squid(root, self.enterContext(origin()))
        self.addCleanup(squid.stop)
        squid.configure(lines)
        return squid

    def started(self, lines: str) -> Squid:
        squid = self.new_squid(lines)
        squid.start()
        return squid

    def flood(self, squid: Squid, name: str, rounds: int = 3, kibibytes: int = 15) -> list[str]:
        """Asks once for each of 60 new objects a round, and lets Squid purge after each round."""
        paths = [f"/{kibibytes}/{name}{number}" for number in range(60 * rounds)]
        for count, path in enumerate(paths, 1):
            squid.get(path)
            if count % 60 == 0:
                squid.await_purge()
        return paths

    def make_popular(self, squid: Squid) -> None:
        for path in POPULAR * 6:
            squid.get(path)

    def assert_policy_knows_every_file(self, squid: Squid) -> None:
        known = squid.figure(r"Cuttle entries: (\d+) ranked, (\d+) waiting, (\d+)")
        self.assertEqual(known, squid.figure(r"Filemap bits in use: (\d+)"))

    def test_a_bad_spec_fails_the_parse_and_says_why(self) -> None:
        messages = {
            "": None,
            "rasm:threshold=2MiB": None,
            "belady": "unknown policy 'belady'; the policies are lru, fifo",
            "hlru:h=9": "h is 1 to 8, not '9'",
            "rasm:treshold=1MB": "unknown rasm parameter 'treshold'; it takes threshold, keys",
            "rasm threshold=1MB": "a policy is one word",
            "gdsf:cost=latency": "Squid keeps no fetch times",
            "%s%n": "unknown policy '%s%n'",
        }
        squid = self.new_squid("")
        for directive in ("cache_replacement_policy", "memory_replacement_policy"):
            for spec, message in messages.items():
                with self.subTest(f"{directive} cuttle {spec}"):
                    squid.configure(f"{directive} cuttle {spec}\n")
                    parsed = squid.run_once("-k", "parse")
                    self.assertEqual(parsed.returncode, 1 if message else 0, parsed.stderr)
                    self.assertIn(f"ERROR: cuttle: {message}" if message else "", parsed.stderr)

    def test_the_named_policy_chooses_the_victims(self) -> None:
        cases = [("", "ufs", True), ("fifo", "ufs", False), ("arc", "aufs", True)]
        for spec, store, keeps_popular in cases:
            with self.subTest(spec):
                squid = self.started(on_disk(f"cuttle {spec}", store=store))
                self.make_popular(squid)
                self.flood(squid, "once")
                self.assertEqual({squid.holds(path) for path in POPULAR}, {keeps_popular})
                self.assertIn(f"Cuttle policy: {spec or 'cuttle'}", squid.report())
                squid.stop()

    def test_the_size_that_comes_after_the_write_counts(self) -> None:
        squid = self.started(on_disk("cuttle size"))
        paths = ["/300/a", "/900/b", "/200/c", "/500/d"]
        for path in paths:
            squid.get(path)
        # Asking for the victim meanwhile would lock it.
        squid.await_purge()
        self.assertEqual([squid.holds(path) for path in paths], [True, False, True, True])

    def test_memory_takes_a_policy_too(self) -> None:
        squid = self.started("cache_mem 1 MB\nmemory_replacement_policy cuttle size\n")
        paths = ["/20/a", "/400/b", "/30/c", "/300/d"]
        for path in paths:
            squid.get(path)
        self.assertTrue(all(map(squid.holds, paths)))
        squid.get("/200/e")
        self.assertEqual([squid.holds(path) for path in paths], [True, False, True, True])

    def test_an_entry_in_use_is_passed_over_and_goes_later(self) -> None:
        squid, large = self.started(on_disk("cuttle size", 12)), "/8000/large"
        squid.get(large)
        with squid.reply(squid.url(large), {}) as stalled:
            self.flood(squid, "during", rounds=1, kibibytes=63)
            self.assertEqual(squid.figure(r"(\d+) waiting"), 1)
            self.assertTrue(stalled.read() == body_of(large, ""))
        self.assertTrue(squid.holds(large))
        self.flood(squid, "after", rounds=1)
        self.assertFalse(squid.holds(large))
        self.assert_policy_knows_every_file(squid)

    def test_variants_keep_their_marker(self) -> None:
        for policy, is_reached in [
            ("cuttle gdsf", True),
            ("cuttle", True),
            ("heap GDSF", False),
        ]:
            with self.subTest(policy):
                squid = self.started(on_disk(policy))
                squid.get("/3/vary")
                self.flood(squid, "once", rounds=1, kibibytes=35)
                self.assertEqual(squid.holds("/3/vary"), is_reached)
                self.assertFalse(squid.holds("/3/vary", "fr"))
                squid.stop()

    def test_useless_replies_go_first_and_a_marker_follows_its_last_variant(
        self,
    ) -> None:
        squid = self.started(on_disk("cuttle size"))
        for path in ["/1/bare", "/1/small", "/1500/vary", "/400/medium"]:
            squid.get(path)
        wait_for("a purge", lambda: squid.figure(r"Filemap bits in use: (\d+)") == 3)
        self.assertEqual(squid.figure(r"(\d+) ranked"), 2)
        self.assertEqual(squid.figure(r"(\d+) next to go"), 1)
        self.assertTrue(squid.holds("/1/small") and squid.holds("/400/medium"))

    def test_the_cache_survives_signals_and_restarts(self) -> None:
        squid = self.started(on_disk("cuttle"))
        self.make_popular(squid)
        for path in POPULAR[:3]:
            squid.get(path, cache_control="no-cache")

        def restart(number: signal.Signals) -> None:
            squid.stop(number)
            squid.start()

        events = {
            "reconfigure": lambda: squid.send(signal.SIGHUP, "Accepting HTTP Socket"),
            "rotate": lambda: squid.send(signal.SIGUSR1, "Finished.  Wrote"),
            "restart": lambda: restart(signal.SIGTERM),
            "kill": lambda: restart(signal.SIGKILL),
        }
        paths = POPULAR + self.flood(squid, "first", rounds=1)
        for name, happen in events.items():
            with self.subTest(name):
                paths += self.flood(squid, name, rounds=1)
                time.sleep(0.2)  # Squid's unlinkd removes the last victims' files.
                held = list(filter(squid.holds, paths))
                self.assertGreater(len(held), 100)
                happen()
                self.assertEqual(list(filter(squid.holds, paths)), held)
                self.assert_policy_knows_every_file(squid)

        squid.configure(on_disk("cuttle", megabytes=1))
        squid.send(signal.SIGHUP, "Accepting HTTP Socket")
        squid.await_purge()
        self.assertLess(sum(map(squid.holds, paths)), 60)
        self.assert_policy_knows_every_file(squid)


if __name__ == "__main__":
    unittest.main()
