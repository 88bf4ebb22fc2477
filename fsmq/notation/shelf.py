"""The tables that ship with fsmq."""

from pathlib import Path

from fsmq.notation.markdown import read_document
from fsmq.notation.reader import read_file
from fsmq.table.slips import Slips

_PACKAGE = Path(__file__).parent.parent
# A wheel carries the folder inside the package; in a checkout it lies beside it.
_FOLDER = next(path for path in (_PACKAGE / "tables", _PACKAGE.parent / "tables") if path.is_dir())

_TEACHING_ORDER = (
    "s1q0", "s1q1", "one-buffer", "traffic-light", "grocery", "many-servers", "unequal-servers",
    "shortest-queue", "batch-arrivals", "machine-repair", "priority", "preemptive", "round-robin",
    "processor-sharing", "weighted-fair", "impatient", "call-centre", "shifts", "rush-hour",
    "tandem", "cpu-and-disks", "station-line", "network", "job-shop", "ring",
)  # fmt: skip


def shipped() -> dict[str, Path]:
    """Each shipped table's file by its name, in teaching order."""
    files = {path.stem: path for path in sorted(_FOLDER.glob("*.md"))}
    return {name: files[name] for name in (*_TEACHING_ORDER, *files) if name in files}


def rows_and_title(path: Path) -> tuple[str, str]:
    """The rows are counted as written, so that no cell need be parsed for a list."""
    document = read_document(read_file(str(path)), path.name, Slips())
    return str(sum(len(table.rows) for table in document.transitions)), document.title
