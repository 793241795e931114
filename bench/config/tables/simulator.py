"""The `[simulator]` table, which only a simulated bench has."""

from typing import Annotated, Literal

from polbench.bench.config.settings import AnyCase
from polbench.bench.config.tables.connection import Connection


class SimulatorTable(Connection):
    """`resource` is the simulator's control port; `link` is how it serves its instruments."""

    link: Annotated[Literal["socket", "vxi11", "hislip", "prologix", "serial"], AnyCase] = "socket"
