"""Opens a processor of kind `files`."""

from polbench.bench.config.tables.processor import ProcessorTable
from polbench.instruments.errors import InputError
from polbench.instruments.links.link import Traffic
from polbench.instruments.person import Ask
from polbench.instruments.processors.files.control import ByHand, ByScript, Control
from polbench.instruments.processors.files.folder import DropFolder
from polbench.instruments.processors.files.processor import FilesProcessor
from polbench.instruments.recordings.scans.formats import missing_packages


def open_files(table: ProcessorTable, traffic: Traffic, ask: Ask) -> FilesProcessor:
    if advice := missing_packages():
        raise InputError(f"A processor of kind files: {advice}")
    folder = DropFolder(table.path, table.timeout_s, table.settle_s, table.clock_tolerance_s)
    control: Control = ByHand(ask)
    if table.request_file:
        control = ByScript(table.path / table.request_file, table.timeout_s, traffic)
    return FilesProcessor(folder, control, traffic, table.model, table.phidp_period_deg)
