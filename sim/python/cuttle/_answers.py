"""What the questions return: the program's text, JSON and charts, and tables made of them."""

from __future__ import annotations

import copy
import html
import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ._options import File

if TYPE_CHECKING:
    import pandas as pd

    from . import _native

Record = dict[str, Any]


def _flat(record: Record, prefix: str = "") -> Record:
    """The plain fields, with `whole_log_hits` for the `hits` in `whole_log`, as in the CSV."""
    flat = {}
    for name, value in record.items():
        if isinstance(value, dict):
            flat.update(_flat(value, f"{prefix}{name}_"))
        elif not isinstance(value, list):
            flat[prefix + name] = value
    return flat


def _frame(records: list[Any]) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame([_flat(one) if isinstance(one, dict) else one for one in records])


def _paragraphs(lines: list[str]) -> str:
    return "".join(f"<p>{html.escape(line)}</p>" for line in lines)


class Figure:
    """Charts, which a notebook shows. `svg` is the text of the file."""

    def __init__(self, svg: str) -> None:
        self.svg = svg

    def save(self, path: File) -> None:
        """Writes the SVG file."""
        if Path(path).suffix.lower() != ".svg":
            raise ValueError("charts are SVG, so the name must end in .svg")
        Path(path).expanduser().write_text(self.svg, encoding="utf-8")

    def _repr_svg_(self) -> str:
        return self.svg


class Report:
    """One HTML page that works offline, which a notebook shows. `html` is its text."""

    def __init__(self, forms: _native.Forms, remarks: _native.Remarks) -> None:
        self.html = forms["text"]
        self.warnings = remarks["warnings"]

    def save(self, path: File) -> None:
        """Writes the page."""
        Path(path).expanduser().write_text(self.html, encoding="utf-8")

    def _repr_html_(self) -> str:
        # In a frame, its styles leave the notebook's alone.
        style = "width: 100%; height: 40em; border: 0"
        return f'<iframe sandbox style="{style}" srcdoc="{html.escape(self.html)}"></iframe>'


class Answer:
    """It prints as the program's text, and `answer["trace"]` is a field of the program's JSON.

    Attributes:
        warnings: What was also issued as a `CuttleWarning`.
        notes: How the log was understood, where that was guessed.
    """

    def __init__(self, forms: _native.Forms, remarks: _native.Remarks) -> None:
        self._text, self._svg = forms["text"], forms["svg"] or ""
        self._fields: Record = json.loads(forms["json"] or "{}")
        if remarks["guess"]:
            self._fields["guess"] = json.loads(remarks["guess"])
        self.warnings = remarks["warnings"]
        self.notes = remarks["notes"]

    def __getitem__(self, field: str) -> Any:
        if field not in self._fields:
            raise KeyError(f"no field {field!r}; there are {', '.join(self._fields)}")
        return self._fields[field]

    def __contains__(self, field: str) -> bool:
        return field in self._fields

    def to_dict(self) -> Record:
        """What the program prints with `--json`."""
        return copy.deepcopy(self._fields)

    def to_pandas(self, field: str | None = None) -> pd.DataFrame:
        """The main table, or that of a field such as "targets" or "object_sizes.bins".

        The columns are the JSON's fields. Those of an inner object have its name in front, as in
        `whole_log_hits`. An inner list is a table of its own.
        """
        return _frame(self._main_records() if field is None else self._records(field))

    def _main_records(self) -> list[Record]:
        return [self._fields]

    def _records(self, field: str) -> list[Any]:
        first, *inner = field.split(".")
        found = self[first]
        for name in inner:
            found = found[name]
        return found if isinstance(found, list) else [found]

    def __repr__(self) -> str:
        return "\n".join([self._text.rstrip("\n"), *(f"note: {note}" for note in self.notes)])


class _Charted(Answer):
    def plot(self) -> Figure:
        """The charts of the program's `--plot`."""
        return Figure(self._svg)


class Results(_Charted):
    """A row for each policy at each size, beside the yardsticks `infinite` and `log`.

    `to_pandas("windows")`, `"classes"` and `"misses"` give the lists inside the rows.
    """

    @property
    def rows(self) -> list[Record]:
        """The JSON's `results`: policy by policy in the order asked, with the sizes inside."""
        rows: list[Record] = self["results"]
        return rows

    def _main_records(self) -> list[Record]:
        return self.rows

    def _records(self, field: str) -> list[Any]:
        if not any(isinstance(row.get(field), list) for row in self.rows):
            return super()._records(field)
        naming = ("input", "what_if", "policy", "capacity")
        return [
            {name: row[name] for name in naming if name in row} | item
            for row in self.rows
            for item in row.get(field, [])
        ]

    def _remarks_html(self) -> str:
        lines = []
        for trace in self._fields.get("traces", [self._fields]):
            lead = f"{trace['input']}: " if "input" in trace else ""
            for field, name in (("infinite", "An infinite cache"), ("log", "The log's own cache")):
                if field in trace:
                    hits, bytes = trace[field]["hit_ratio"], trace[field]["byte_hit_ratio"]
                    lines.append(f"{lead}{name} gets {hits:.2%} of requests, {bytes:.2%} of bytes.")
            if "sample" in trace:
                lines.append(f"{lead}Counts are for a {trace['sample']['share']:.2%} sample.")
        return _paragraphs(lines + self.notes)

    def _repr_html_(self) -> str:
        return str(self.to_pandas().to_html(index=False, max_rows=200)) + self._remarks_html()


class Curves(Results):
    """Results over a range of sizes, which a notebook shows as a picture.

    `to_pandas("targets")` has the size that reaches each target.
    """

    def _repr_svg_(self) -> str:
        return self._svg

    def _repr_html_(self) -> str:
        targets = self.to_pandas("targets").to_html(index=False) if "targets" in self else ""
        return f"<div>{self._svg}</div>{targets}{self._remarks_html()}"


class Search(_Charted):
    """RASM's `thresholds`, each against GDSF and LFUDA, and the `best` of them."""

    def _main_records(self) -> list[Record]:
        return self._records("thresholds")


class Analysis(Answer):
    """What a trace is like. Its main table is one row, so that traces can be set side by side."""


class Advice(Answer):
    """What to change in a server's configuration, and what that gains."""

    @property
    def lines(self) -> list[str]:
        """The lines to paste."""
        return list(self["lines"])

    @property
    def diff(self) -> str:
        """The same change as a patch of the configuration's own files, for `patch -p0`."""
        return str(self["diff"])

    def _main_records(self) -> list[Record]:
        names = ("current", "same_space", "advised")
        return [{"configuration": name} | self[name] for name in names]
