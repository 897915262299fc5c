"""The columns that an analysis can use: the data's, those of each joined file, and the new ones."""

from collections.abc import Callable, Sequence

from crct_app.trials.new_columns import NewColumns
from crct_app.trials.profile import Profile
from crct_core.analysis import AnalysisSpec
from crct_core.measures import BINARY, CONTINUOUS, RATE

_FEW = 12
_MOST_PERIODS = 200


class Columns:
    def __init__(self, files: Sequence[Profile], new: NewColumns | None = None) -> None:
        """The first of the `files` is the data."""
        self.files, self.data = files, files[0]
        self.new, self.faults = (None, {}) if new is None else (new.profile, new.faults)
        self.profiles = [*files] if self.new is None else [*files, self.new]
        self._holders: dict[str, Profile] = {}
        for profile in self.profiles:
            self._holders |= {name: profile for name in profile.distinct if name not in self._holders}
        self.names = list(self._holders)

    def __contains__(self, name: object) -> bool:
        return name in self._holders

    def holder(self, name: str | None) -> Profile:
        """The table that has the column, or the data if none has."""
        return self._holders.get(name or "", self.data)

    def title(self, name: str) -> str:
        """'know: good knowledge of HIV'."""
        label = self.holder(name).table.variable_labels.get(name)
        if label is None or label.casefold() == name.casefold():
            return name
        return label if label.startswith((f"{name}:", f"{name} ")) else f"{name}: {label}"

    def values(self, name: str | None, most: int = 200) -> dict[str, str]:
        """Each value with its label or itself. Empty if there are more than `most`."""
        if name is None or name not in self:
            return {}
        found = self.holder(name).table.values_of(name) or {}
        return found if len(found) <= most else {}

    def is_numeric(self, name: str | None) -> bool:
        return name in self.holder(name).numeric

    def is_scale(self, name: str | None) -> bool:
        """Whether it holds measurements: many different numbers, which are not labelled codes."""
        coded = self.values(name, _FEW) or name in self.holder(name).table.value_labels
        return self.is_numeric(name) and not coded

    def periods(self, name: str) -> list[str]:
        """The years of a column of dates, then its months and days if they are few. Empty for any other."""
        if name not in self:
            return []
        days = self.holder(name).days(name)
        years, *finer = (days.strftime(form).unique() for form in ("%Y", "%Y-%m", "%Y-%m-%d"))
        return [*years, *(period for each in finer if len(each) <= _MOST_PERIODS for period in each)]

    def may_be_blank(self, name: str) -> bool:
        """A joined column is blank wherever its file has no match, and a sample may miss a few blanks."""
        holder = self.holder(name)
        joined = holder is not self.data and holder is not self.new
        return name not in self or joined or holder.data[name].count() < holder.table.rows

    def numeric(self) -> list[str]:
        """A column of numbers with a typing error is among them, so that choosing it finds the error."""

        def has_numbers(name: str) -> bool:
            cells = self.holder(name).data[name]
            return cells.dtype.kind == "f" or cells.dropna()[:20].str.match(r"[-+.]?\d").mean() > 0.5

        return self.those(has_numbers)

    def few_valued(self, most: int) -> list[str]:
        return self.those(lambda name: self.holder(name).distinct[name] <= most)

    def those(self, fits: Callable[[str], object]) -> list[str]:
        return [name for name in self.names if fits(name)]

    def answers(self, spec: AnalysisSpec) -> dict[str, str]:
        """The outcome's values, where they are few enough that some could be the event."""
        plain = spec.outcome and not spec.summarised and spec.person_time is None
        return self.values(spec.outcome[0], _FEW) if plain else {}

    def kind(self, spec: AnalysisSpec) -> str:
        """What the outcome seems to be, before it is analysed."""
        if spec.person_time is not None:
            return RATE
        name = next(iter(spec.outcome), "")
        yes_no = self.is_numeric(name) and set(self.holder(name).data[name].dropna().unique()) <= {0, 1}
        return BINARY if (yes_no or spec.event or spec.out_of) and not spec.change else CONTINUOUS
