"""Copy a finished reference study's tables and figures into docs/results.md.

Usage: python tools/update_results.py FOLDER, where FOLDER holds the study's figures/.
The page's prose is left as it is: read it again against the new numbers.
"""

import re
import shutil
import sys
from pathlib import Path

PAGE = Path(__file__).parent.parent / "docs" / "results.md"
GENERATED = re.compile(r"(<!-- (\S+\.md) -->\n).*?(<!-- end -->)", re.DOTALL)


def update(figures: Path) -> None:
    def fill(marks: re.Match[str]) -> str:
        return f"{marks[1]}\n{(figures / marks[2]).read_text(encoding='utf-8')}\n{marks[3]}"

    text = GENERATED.sub(fill, PAGE.read_text(encoding="utf-8"))
    for name in re.findall(r"\]\(figures/(\S+\.png)\)", text):
        target = PAGE.parent / "figures" / name
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(figures / name, target)
    PAGE.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    update(Path(sys.argv[1]) / "figures")
