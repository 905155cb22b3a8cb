"""Gives a guided test's result as text or JSON, as reports, and as the exit code."""

import json
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rmmconsole.cli.shared.output import print_line
from rmmconsole.cli.shared.reporting import save_reports
from rmmconsole.support.errors import InputError

if TYPE_CHECKING:
    from rmmconsole.maintenance.guided.results import GuidedResult
    from rmmconsole.station.model import Station

FAILED, NOT_STARTED, NO_VERDICT = 1, 3, 4


@dataclass(frozen=True)
class GuidedOutput:
    station: "Station"
    as_json: bool
    reports: Sequence[Path]

    def show(self, result: "GuidedResult") -> None:
        from rmmconsole.maintenance.guided import messages

        device = self.station.devices.get(result.device)
        print_line(messages.heading_text(result, self.station))
        for finding in result.findings:
            name, found, allowed, clause, grade = messages.finding_cells(finding, device)
            print_line(f"  {grade:10} {name}: {found}  [{allowed}; {clause}]")
        for line in messages.remarks(result, device):
            print_line(line)

    def data(self, result: "GuidedResult") -> dict[str, object]:
        from rmmconsole.maintenance.guided.messages import result_data

        return result_data(result, self.station.devices.get(result.device))

    def save(self, result: "GuidedResult") -> None:
        from rmmconsole.maintenance.guided.report import result_report

        save_reports(self.reports, lambda: result_report(result, self.station))

    def finish(self, result: "GuidedResult", problem: str = "") -> None:
        """`problem` is why the record was not saved. Exit 2 would say that nothing was sent."""
        from rmmconsole.navaid.check_grades import Grade

        problems = [problem] if problem else []
        try:
            self.save(result)
        except InputError as error:
            problems.append(str(error))
        if self.as_json:
            click.echo(json.dumps(self.data(result)))
        else:
            self.show(result)
        for text in problems:
            print_line(text, err=True)
        codes = {Grade.PASS: 0, Grade.FAIL: FAILED, Grade.UNKNOWN: NO_VERDICT}
        sys.exit(NO_VERDICT if result.unrestored or problems else codes[result.grade])
