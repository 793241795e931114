"""The base class of a user's driver."""

from polbench.instruments.links.link import Link
from polbench.instruments.links.scpi import Manners, Scpi


class ScpiDriver:
    """polbench opens the link, logs its traffic, and repeats a call after the link has failed.

    `extra_s` is how long the instrument may work on a command, beyond the link's `timeout_s`.
    """

    def __init__(self, link: Link) -> None:
        self.__scpi = Scpi(link, manners=Manners(chains=False))

    def send(self, *commands: str, extra_s: float = 0.0) -> None:
        """Waits until each is done. Raises BenchError if it leaves an entry in the error queue."""
        self.__scpi.send(*commands, extra_s=extra_s)

    def ask(self, query: str, extra_s: float = 0.0) -> str:
        """The reply, from an instrument that has not restarted."""
        return self.__scpi.ask(query, extra_s=extra_s)[0]

    def ask_number(self, query: str, extra_s: float = 0.0) -> float:
        """Refuses a reply that is no number, or that stands for no measurement."""
        return self.__scpi.parse_number(query, self.ask(query, extra_s))

    def ask_block(self, query: str, extra_s: float = 0.0) -> bytes:
        """The data of an IEEE 488.2 definite-length block."""
        return self.__scpi.link.query_block(query, extra_s)

    def _begin(self) -> None:
        self.__scpi.begin()

    def _holds(self) -> bool:
        return self.__scpi.holds()
