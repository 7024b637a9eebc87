"""Check the page's scripts with Biome and tsc, but for those that biome.jsonc exempts. `--write` also formats them."""

import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TOOLS = ROOT / "node_modules" / ".bin"


def run(tool: str, *arguments: str) -> subprocess.CompletedProcess[str]:
    command = [str(TOOLS / tool), *arguments]
    return subprocess.run(command, cwd=ROOT, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=False)


def biome_passes(options: list[str]) -> bool:
    result = run("biome", "check", "--error-on-warnings", "--no-errors-on-unmatched", *options)
    print(result.stdout, end="")
    return result.returncode == 0


def tsc_passes() -> bool:
    """tsc cannot leave out a file that another imports, so what it says of an exempt one is dropped here."""
    exempt = re.findall(r'"!(.+\.js)"', (ROOT / "biome.jsonc").read_text(encoding="utf-8"))
    result = run("tsc", "--pretty", "false")
    reports = re.findall(r"^\S.*\n(?: .*\n)*", result.stdout, re.MULTILINE)  # a report goes on in indented lines
    kept = [report for report in reports if report.partition("(")[0] not in exempt]
    print("".join(kept), f"tsc found {len(kept)} errors.", sep="")
    crashed = result.returncode != 0 and not reports
    return not kept and not crashed


if __name__ == "__main__":
    if not TOOLS.exists():
        sys.exit("Biome and tsc are not installed. Run `npm install`.")
    sys.exit(0 if all([biome_passes(sys.argv[1:]), tsc_passes()]) else 1)
