"""Regenerates the table of docs/performance.md. Arguments go to `viper bench`."""

import json
import sys

import report

rows = []
for result in json.loads(report.viper("bench", "--json", *sys.argv[1:]))["results"]:
    stages = " / ".join(f"{ms:.2f}" for ms in list(result["stage_ms"].values())[:4])
    numbers = [
        f"{result['step_ms']:.2f}",
        stages,
        f"{result['ns_per_pill']:.0f}",
        f"{result['error']:.2g} {result['error_unit']}",
    ]
    rows.append([result["workload"], result["backend"], *numbers])
header = ["workload", "back end", "ms per frame", "predict / broad / narrow / solve", "ns per pill", "error"]
report.publish("performance.md", "bench", header, rows)
