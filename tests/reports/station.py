"""A station that finishes runs as fast as it can. Each line of input names a round of them."""

import sys
from pathlib import Path

from tests.reports import samples

if __name__ == "__main__":
    import polbench.results.history  # noqa: F401  So that all stations are ready at once.

    home, name = Path(sys.argv[1]), sys.argv[2]
    print("ready")
    for line in sys.stdin:
        label, count = line.split()
        missed = 0
        for number in range(int(count)):
            serial = f"{name}-{label}-{number}"
            journal = samples.begin(home / serial, serial, station=name)
            samples.measure(journal, samples.PASS)
            missed += "not in the history" in "".join(samples.end(journal))
            if number == 0:
                print("begun")
        print(missed)
