"""Small files in the clean forms, to download and fill in. They fit together as one study."""

from pathlib import Path

TEMPLATES = {file.stem: file.read_text("utf-8") for file in sorted(Path(__file__).parent.glob("*.csv"))}
