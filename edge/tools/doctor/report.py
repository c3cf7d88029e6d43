"""The results of the checks, and how a person is shown them. Text from outside is never read as markup."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich.console import Console
from rich.live import Live
from rich.table import Table
from rich.text import Text

from edge.printable import counted, hanging, printable
from edge.service.protection import Finding, Protection, Status
from edge.signal.contact import Contact
from edge.tools.doctor.contacts import Contacts

STYLES = {Status.OK: "green", Status.WARNING: "yellow", Status.FAILED: "bold red"}
CONTACT_STYLES = {Contact.GOOD: "green", Contact.SETTLING: "yellow"}


class Report:
    def __init__(self, *, quiet: bool) -> None:
        self._console = Console(quiet=quiet, highlight=False)
        self.findings: list[Finding] = []

    @property
    def failures(self) -> int:
        return sum(finding.status is Status.FAILED for finding in self.findings)

    def add(self, findings: Iterable[Finding]) -> None:
        for finding in findings:
            self.findings.append(finding)
            self._show(finding)

    def _show(self, finding: Finding) -> None:
        line = Text(hanging(f"{finding.status:<8} {finding.check:<13} ", finding.detail))
        line.stylize(STYLES[finding.status], 0, len(finding.status))
        self._console.print(line, soft_wrap=True)

    def conclude(self, protection: Protection) -> None:
        self._console.print(f"\n{counted(self.failures, 'check')} failed.\n\nAm I protected?")
        for finding in protection.findings:
            self._show(finding)
        self._console.print(Text(f"{protection.summary.capitalize()}.", STYLES[protection.status]))

    @contextmanager
    def watching(
        self, contacts: Contacts, used: Sequence[str], frontal: str | None
    ) -> Iterator[Callable[[], None]]:
        """Yields the function that redraws the table of electrodes."""
        if self._console.quiet or not self._console.is_terminal:
            yield lambda: None
            return
        with Live(console=self._console, auto_refresh=False, transient=True) as live:
            yield lambda: live.update(_electrodes(contacts, used, frontal), refresh=True)


def _electrodes(contacts: Contacts, used: Sequence[str], frontal: str | None) -> Table:
    table = Table(
        "electrode", "model", "contact", box=None, caption="Ctrl-C ends the view.", caption_justify="left"
    )
    table.add_column("µV RMS", justify="right")
    table.add_column("")
    sizes_uv = contacts.sizes_uv
    for name, contact in contacts.conditions.items():
        table.add_row(
            Text(printable(name)),
            "uses it" if name in used else "lids" if name == frontal else "",
            Text(contact.finding, CONTACT_STYLES.get(contact, "bold red")),
            "-" if sizes_uv[name] is None else f"{sizes_uv[name]:,.1f}",
            contact.advice,
        )
    return table
