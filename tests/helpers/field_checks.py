import gzip
from pathlib import Path

SAMPLE = Path(__file__).parents[1] / "maintenance/samples/field-checks.db.gz"


def released_log(folder):
    """Three ground checks and two signal checks, saved by the first release."""
    log = folder / "released.db"
    log.write_bytes(gzip.decompress(SAMPLE.read_bytes()))
    return log
