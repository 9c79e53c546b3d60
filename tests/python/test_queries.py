"""Blocking, callback and deferred queries."""
from math import inf
from typing import Any

import convoy
import peer_messages as peer
from tests.python.rig import DOUBLE, BusTest


def refuse(number: int) -> int:
    raise convoy.RefusedError(f"{number} is too hot")


class Asking(BusTest):
    def test_python_and_c_ask_each_other_in_turn(self) -> None:
        self.start_peer()
        bat = self.bus.asker(peer.BAT)
        self.bus.serve(peer.BALL, lambda left: bat.ask(left, timeout=inf) + 100)
        self.assertEqual(bat.ask(5, timeout=inf), 505)

    def test_a_refusal_carries_its_reason(self) -> None:
        self.other.serve(DOUBLE, refuse)
        with self.assertRaisesRegex(convoy.RefusedError, "^two refused 'double_it': 4 is too hot$"):
            self.bus.asker(DOUBLE).ask(4, timeout=inf)

    def test_a_query_that_nobody_serves_times_out(self) -> None:
        with self.assertRaisesRegex(TimeoutError, "nobody served 'double_it'") as caught:
            self.bus.asker(DOUBLE).ask(4, timeout=0.01)
        self.assertIsInstance(caught.exception, convoy.TimedOutError)

    def test_a_responder_that_dies_is_lost(self) -> None:
        process = self.start_peer()
        self.bus.subscribe(peer.WAITING, lambda _: process.close())
        with self.assertRaisesRegex(convoy.LostError, "peer went away"):
            self.bus.asker(peer.STALL).ask(None, timeout=inf)

    def test_another_handlers_exception_withdraws_the_query(self) -> None:
        self.start_peer()
        given_up = self.collect(peer.GIVEN_UP)
        self.bus.subscribe(peer.WAITING, lambda _: 1 / 0)
        stall = self.bus.asker(peer.STALL)
        for times in 1, 2:
            self.assertRaises(ZeroDivisionError, stall.ask, None, timeout=inf)
            self.run_until(lambda: len(given_up) == times)

    def test_an_inner_query_that_is_interrupted_leaves_the_outer_one_alone(self) -> None:
        asker = self.bus.asker(DOUBLE)

        def on_request(request: convoy.Request[int, int]) -> None:
            if request.value == 1:
                self.loop.after(0, lambda: 1 / 0)
                self.assertRaises(ZeroDivisionError, asker.ask, 2, timeout=inf)
                request.reply(10)

        self.other.serve_deferred(DOUBLE, on_request)
        self.assertEqual(asker.ask(1, timeout=inf), 10)

    def test_calls_end_once_each_with_their_own_results(self) -> None:
        self.other.serve(DOUBLE, lambda number: refuse(number) if number < 0 else 2 * number)
        ended: list[convoy.Call[int]] = []
        asker = self.bus.asker(DOUBLE)
        calls = [asker.call(number, ended.append, timeout=inf) for number in (1, -1, 3)]
        self.assertRaisesRegex(convoy.ArgumentError, "not ended", calls[0].result)
        self.run_until(lambda: len(ended) == 3)
        calls[0].cancel()
        self.assertEqual(ended, calls)
        self.assertEqual((calls[0].result(), calls[2].result()), (2, 6))
        self.assertRaises(convoy.RefusedError, calls[1].result)

    def test_cancelling_or_closing_ends_a_call_at_once(self) -> None:
        ended: list[convoy.Call[int]] = []
        asker = self.bus.asker(DOUBLE)
        calls = [asker.call(number, ended.append, timeout=inf) for number in range(2)]
        calls[1].cancel()
        self.assertEqual(ended, calls[1:])
        self.bus.close()
        self.assertEqual(ended, calls[::-1])
        for call in calls:
            self.assertRaises(convoy.CancelledError, call.result)


class Serving(BusTest):
    def ask_through_c(self, handler: Any, raised: type[Exception]) -> str:
        """Gives what the C module was told, once the responder's own caller has seen `raised`."""
        self.start_peer()
        self.other.serve(peer.BALL, handler)
        ended: list[convoy.Call[int]] = []
        self.bus.asker(peer.BAT).call(1, ended.append, timeout=inf)
        self.assertRaises(raised, self.loop.run)
        self.run_until(lambda: ended)
        with self.assertRaises(convoy.RefusedError) as caught:
            ended[0].result()
        return str(caught.exception).removeprefix("peer refused 'bat': two refused 'ball': ")

    def test_an_exception_reaches_both_the_asker_and_the_caller(self) -> None:
        self.assertEqual(self.ask_through_c(lambda number: 1 // number, ZeroDivisionError),
                         "ZeroDivisionError: integer division or modulo by zero")

    def test_so_does_a_reply_that_does_not_fit(self) -> None:
        self.assertEqual(self.ask_through_c(lambda number: None, convoy.FormatError),
                         "FormatError: bad value for 'ball': expected an integer, found None")

    def defer(self, count: int) -> tuple[list[convoy.Call[int]], list[convoy.Request[int, int]]]:
        requests: list[convoy.Request[int, int]] = []
        self.ended: list[convoy.Call[int]] = []
        self.responder = self.other.serve_deferred(DOUBLE, requests.append)
        asker = self.bus.asker(DOUBLE)
        calls = [asker.call(number, self.ended.append, timeout=inf) for number in range(count)]
        self.run_until(lambda: len(requests) == count)
        return calls, requests

    def test_deferred_requests_are_answered_in_any_order_but_once(self) -> None:
        calls, requests = self.defer(2)
        self.assertEqual([(each.value, each.sender, each.pending) for each in requests],
                         [(0, "one", True), (1, "one", True)])
        requests[1].reply(11)
        requests[0].refuse("não")
        self.assertRaisesRegex(convoy.ArgumentError, "answered already", requests[1].reply, 12)
        self.run_until(lambda: len(self.ended) == 2)
        self.assertEqual((self.ended, calls[1].result()), (calls[::-1], 11))
        self.assertRaisesRegex(convoy.RefusedError, ": não$", calls[0].result)

    def test_a_withdrawn_request_is_reported_and_may_still_be_answered(self) -> None:
        [call], [request] = self.defer(1)
        pending: list[bool] = []
        request.on_withdrawn(lambda: pending.append(request.pending))
        call.cancel()
        self.run_until(lambda: pending)
        request.reply(1)
        self.assertEqual(pending, [False])

    def test_closing_the_responder_loses_its_requests(self) -> None:
        [call], [request] = self.defer(1)
        self.responder.close()
        request.reply(1)
        self.run_until(lambda: self.ended)
        self.assertRaises(convoy.LostError, call.result)
