"""The station's links, and the driver at the end of each."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from polbench.bench.config.tables.connection import Connection
from polbench.bench.config.tables.instruments import InstrumentTable
from polbench.instruments import catalog
from polbench.instruments.errors import BenchError
from polbench.instruments.identity import Identity
from polbench.instruments.links.link import Link, Traffic
from polbench.instruments.links.recovery import persist, recovering
from polbench.instruments.own.loading import own_driver


class Connections:
    def __init__(self, visa_library: str, traffic: Traffic, folder: Path = Path()) -> None:
        """The file of a user's driver is looked for from `folder`."""
        self.traffic, self._folder = traffic, folder
        self._visa_library = visa_library
        self._links: list[Link] = []
        self._by_address: dict[str, Link] = {}
        self._by_identity: dict[Identity, Link] = {}

    def link(self, name: str, connection: Connection) -> Link:
        self._links.append(Link(name, connection.link_options(self._visa_library), self.traffic))
        return self._links[-1]

    def connect(self, role: str, table: InstrumentTable) -> tuple[Any, Identity, str]:
        """The driver, who the instrument says it is, and the driver's name. Changes no setting.

        The driver repeats a call when its link fails, if the instrument's state still holds.
        """
        if (link := self._by_address.get(table.address)) is None:
            link = self._by_address[table.address] = self.link(role, table)
        elif role not in link.name.split("+"):
            link.name += f"+{role}"  # two channels of one box
        kind = role if role in catalog.DRIVERS else "generator"
        drivers = catalog.DRIVERS[kind]
        if table.driver and all(driver.name != table.driver for driver in drivers):
            if table.outlet:
                raise BenchError(f"{link}: a driver of your own cannot be given a `channel`.")
            drivers = [own_driver(table.driver, kind, self._folder)]
        identify = partial(catalog.identify, link, drivers, table.driver)
        driver, identity = persist(link, identify)
        self._check_not_twice(identity, link)
        build = partial(driver.build, **{key: getattr(table, key) for key in driver.keys})
        return self.drive(link, build), identity, driver.name

    def drive(self, link: Link, build: Callable[[Link], catalog.Role]) -> catalog.Role:
        """What `build` makes of the link, with its calls repeated as in `connect`."""
        return recovering(persist(link, partial(build, link)), link)

    def close(self) -> None:
        for link in self._links:
            link.close()

    def _check_not_twice(self, identity: Identity, link: Link) -> None:
        """A host name and a number, or LAN and USB, can be one instrument without looking it."""
        if identity.serial.strip("0") and not identity.simulated:
            other = self._by_identity.setdefault(identity, link)
            if other is not link:
                raise BenchError(
                    f"{other} and {link} are one instrument, {identity.model} {identity.serial}. "
                    "Correct an address; for two channels of one box, write the same resource "
                    "for both and give each its `channel`."
                )
