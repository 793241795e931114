"""The field methods, by name."""

from polbench.procedures.field.clutter import CLUTTER
from polbench.procedures.field.precipitation.birdbath import BIRDBATH
from polbench.procedures.field.precipitation.drizzle import DRIZZLE
from polbench.procedures.field.precipitation.dry_snow import DRY_SNOW
from polbench.procedures.field.sun.sun import SUN
from polbench.procedures.field.system_phase import SYSTEM_PHASE

METHODS = {m.name: m for m in (BIRDBATH, DRIZZLE, DRY_SNOW, CLUTTER, SUN, SYSTEM_PHASE)}
