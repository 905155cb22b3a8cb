"""Processor time of the demo, with its simulator and its service, beside an idle bare window."""

import time

from benchmarks.harness import report, scratch_desktop, subject, with_service

SETTLE_S = 8
MEASURE_S = 40


def per_cent(*arguments: str) -> float:
    with subject(*arguments) as (process, _):
        time.sleep(SETTLE_S)
        both = with_service(process)
        for each in both:
            each.cpu_percent()
        time.sleep(MEASURE_S)
        return sum(float(each.cpu_percent()) for each in both)


def main() -> None:
    with scratch_desktop():
        print(f"Bare window, idle: {per_cent('bare'):.1f} % of a core", flush=True)
        for name, arguments in (
            ("Trends, last 5 min", ["trends"]),
            ("Trends, a full hour", ["trends", "filled"]),
            ("Equipment page", ["device:dvor"]),
        ):
            used = per_cent(*arguments)
            report(name, f"{used:.1f} % of a core", "≤ 5 %", used <= 5)


if __name__ == "__main__":
    main()
