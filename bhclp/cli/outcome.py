"""How a command ends when it has a result, and yet not all went well."""

from bhclp.model.errors import InputError


class PartlyDone(InputError):
    def __init__(self, result: str, faults: list[str], stopped: bool) -> None:
        super().__init__("\n".join(faults) or "Stopped.")
        self.result, self.stopped = result, stopped
