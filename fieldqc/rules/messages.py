"""The two parts of the message of a finding, or of an entry in the history.

The first sentence is the *account*: what happened, and what fieldqc did about it. It gives no order.
All that follows is *advice* to the observer, which the client's reports leave out. So a remedy stays
aboard however it is worded, and that holds for the logs of earlier releases too.
"""

import re
from typing import NamedTuple

_FULL_STOP = re.compile(r"\.(?:\s+(?=[A-Z`])|\s*$)")


class Message(NamedTuple):
    account: str  # without its full stop
    advice: str

    def __str__(self) -> str:
        return f"{self.account}. {self.advice}".rstrip()


def parts(message: str) -> Message:
    account, *advice = _FULL_STOP.split(message, maxsplit=1)
    return Message(account, "".join(advice))


def with_fact(message: str, fact: str) -> str:
    """With one more clause in its account."""
    account, advice = parts(message)
    return str(Message(f"{account}; {fact}", advice))
