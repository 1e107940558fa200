"""A Jupyter kernel in this interpreter, whatever kernels the user has installed."""

import json
import os
import sys
from pathlib import Path
from typing import Any

from jupyter_client.asynchronous import AsyncKernelClient
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import KernelManager

from . import processes

SPEC: dict[str, Any] = {
    "argv": [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"],
    "display_name": "Python 3",
    "language": "python",
}
EXIT_TIME = 10  # seconds for a kernel to close its files, which usually takes less than one
SETTINGS = {
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    "OMP_NUM_THREADS": "1",  # the cores go to other notebooks and to sweeps
    "PYTHONSTARTUP": "",  # IPython would run the user's file
    "TQDM_DISABLE": "1",  # progress bars would end up in the saved outputs
}
# Run before the first cell. A file outlasts a cleared output, a failure and a dead kernel.
NOTE_WARNINGS = """
import json, warnings
def note(message, category, *more, show=warnings.showwarning, **named):
    if not str(message).startswith("To exit: use"):  # IPython's advice after any sys.exit
        with open(path, "a", encoding="utf-8") as file:
            file.write(json.dumps(f"{category.__name__}: {message}") + "\\n")
    show(message, category, *more, **named)
warnings.showwarning = note
"""


class Kernel(KernelManager):
    """A kernel that starts at once, and keeps its own files in `scratch`."""

    def __init__(self, working_folder: Path, scratch: Path, variables: dict[str, str]) -> None:
        super().__init__(connection_file=str(scratch / "connection.json"))
        self.client_factory = AsyncKernelClient  # with this one, papermill notices a dead kernel
        self._client: Any = None
        self._log, self._warnings = scratch / "kernel.log", scratch / "warnings.jsonl"
        self._warnings.touch()
        no_profile = {"IPYTHONDIR": str(scratch / "ipython")}
        programs = [os.path.dirname(sys.executable), *os.get_exec_path()]
        our_python = {"PATH": os.pathsep.join(programs)}  # for `!python`
        with self._log.open("wb") as log:
            environment = os.environ | SETTINGS | no_profile | our_python | variables
            self.start_kernel(cwd=working_folder, env=environment, stdout=log, stderr=log)
        self.pid: int = self.provisioner.pid  # type: ignore[union-attr]

    @property
    def kernel_spec(self) -> KernelSpec:
        return KernelSpec(**SPEC)

    def format_kernel_cmd(self, extra_arguments: list[str] | None = None) -> list[str]:
        """Jupyter's own version would also fill in any braces in the interpreter's path."""
        first = f"exec({NOTE_WARNINGS!r}, dict(path={str(self._warnings.absolute())!r}))"
        options = ["--log-level=ERROR", f"--IPKernelApp.exec_lines={first}"]
        return [*SPEC["argv"][:-1], self.connection_file, *options]

    def client(self, **options: Any) -> Any:
        """Remember papermill's connection, which it leaves to us to close."""
        self._client = super().client(**options)
        return self._client

    def warnings(self) -> list[str]:
        """The warnings that the kernel has shown, once each."""
        lines = self._warnings.read_bytes().split(b"\n")[:-1]  # a kernel may die in mid-line
        return list(map(json.loads, dict.fromkeys(lines)))

    def last_words(self) -> str:
        """The last line that the kernel wrote outside any cell."""
        lines = self._log.read_text(encoding="utf-8", errors="replace").strip().splitlines()
        return lines[-1] if lines else ""

    def close(self) -> None:
        """Let the kernel exit in good order, and end whatever it leaves behind.

        It is told to exit as a cell would. On a shutdown request it would first wait for all its
        children, and after a sweep one of those is waiting for the kernel.
        """
        family = processes.family(self.pid)
        if self._client and self.is_alive():
            self._client.execute("get_ipython().ask_exit()", silent=True)
            processes.wait({process for process in family if process.pid == self.pid}, EXIT_TIME)
        processes.end([self.pid], family)
        if self._client:
            self._client.stop_channels()
        self.shutdown_kernel(now=True)
