"""The list of commands in `--help`, grouped by task."""

from typing import Any

from typer.core import TyperGroup

TASKS = {
    "Start here": "demo console doctor",
    "Connect sensors": "devices check scope response",
    "Record": "protocols run calibrate record resume attach control",
    "Bring in files": "import datasets inspect features",
    "Look after a study": "subjects sessions trials relabel remove undo",
    "Analyse": "summary classify regress ec activity clusters positions select methods",
    "Run a model live": "train live motion-test target-test",
    "Share": "report export",
}
OTHERS = "Other commands"


class ByTask(TyperGroup):
    """Each command has its whole first sentence, which wraps where it must."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        left = dict(self.commands)
        width = max(map(len, left))
        for task, names in (*TASKS.items(), (OTHERS, " ".join(self.commands))):
            rows = []
            for name in names.split():
                if command := left.pop(name, None):
                    summary = " ".join((command.help or "").split("\n\n")[0].split())
                    rows.append((name.ljust(width), summary))
            if rows:
                with formatter.section(task):
                    formatter.write_dl(rows)
