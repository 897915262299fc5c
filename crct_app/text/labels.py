"""What a finished analysis calls its variables, values and arms, for a reader who has not seen the file."""

import re

from crct_app.trials.run import Run
from crct_core.analysis import Analysis, ConditionApplied, Member, arm_key, definitions_of
from crct_core.tables import Codebook


def capitalised(text: str) -> str:
    """As the start of a line. A name such as 'mRNA', 'pH' or 'x_1' keeps its spelling."""
    return text[0].upper() + text[1:] if re.match(r"[a-z]+([ ,:-]|$)", text) else text


class Labels:
    def __init__(self, run: Run) -> None:
        self._spec, self._codebook = run.family.spec, run.prepared.rows.codebook
        self._sources, self._columns = run.sources, run.prepared.rows.data.columns
        self._steps = run.prepared.rows.steps
        self._computed = {each.name for each in definitions_of(run.spec)}
        if run.spec.index is not None:
            self._computed |= set(run.prepared.outcomes)
        self._origins, self._arm_names, self._units = run.prepared.rows.origins, run.arm_names, run.units

    def _described(self, name: str) -> str:
        if name in self._sources.labels:
            return self._sources.labels[name]
        table = None if name in self._computed else self._sources.holder(name)
        return table.variable_labels.get(table.find(name) or "", "") if table else ""

    def starting(self, text: str) -> str:
        """Capitalised, unless it starts with the bare name of a column."""
        first = re.split("[ :]", text)[0]
        return text if first in self._columns and not self._described(first) else capitalised(text)

    def variable(self, name: str) -> str:
        """The variable's label less any key, or else its name."""
        if name in self._origins:
            return f"{self.variable(self._origins[name].column)} {self._origins[name].words}"
        if name in self._sources.labels:
            return self._sources.labels[name]
        label = re.sub(r": [01]-\d+$", "", self._described(name))  # The range of its codes.
        return Codebook(variable_labels={name: label}).title(name).removesuffix(f" ({name})")

    def with_unit(self, name: str) -> str:
        """'Weight, kg'."""
        unit = self._units.get(self._origins[name].column if name in self._origins else name)
        return self.variable(name) + (f", {unit}" if unit else "")

    def outcome(self, result: Analysis) -> str:
        """With any event, and as a change if it is one."""
        return result.title.replace(self._codebook.title(result.outcome), self.variable(result.outcome), 1)

    def restriction(self) -> str:
        """'those where age is at least 15', or nothing."""
        conditions = [step.words(self.variable) for step in self._steps if isinstance(step, ConditionApplied)]
        return f"those {' and '.join(conditions)}" if conditions else ""

    def unit(self, result: Analysis) -> str:
        """That of its means and differences, if the plan gives one and they are in it."""
        return "" if result.scale.unit or result.index else self._units.get(result.outcome, "")

    def arm(self, code: str, role: str) -> str:
        """`role` is 'treated' or 'control', and stands in for a code that says nothing."""
        name = self._arm_names.get(arm_key(code)) or self._arm(code, role)
        return f"{name} (blind)" if self._spec.blind else name

    def _arm(self, code: str, role: str) -> str:
        assert self._spec.treatment is not None
        name = self._codebook.label(self._spec.treatment, code)
        if not re.fullmatch(r"[-\d.]+|yes|no|true|false", name, re.IGNORECASE):
            return capitalised(name)
        if self._spec.all_arms and role == "treated":
            return f"Arm {name}"
        usual = name == ("1" if role == "treated" else "0")
        return role.capitalize() + (
            "" if usual or self._spec.blind else f" ({self._spec.treatment} = {name})"
        )

    def arms(self, result: Analysis) -> list[str]:
        """The treated arm's name, and then the control's."""
        return [self.arm(result.sample[role]["label"], role) for role in ("treated", "control")]

    def subgroup(self, shown: str) -> str:
        assert self._spec.subgroup is not None
        return f"{self.starting(self.variable(self._spec.subgroup))}: {shown}"

    def part(self, member: Member) -> str:
        """Which arm and subgroup a result is for. It is empty if there is no other."""
        parts = [] if member.arm is None else [self.arm(member.arm, "treated")]
        if self._spec.subgroup is not None:
            parts.append("Overall" if member.subgroup_name is None else self.subgroup(member.subgroup_name))
        return "; ".join(parts)

    def member(self, member: Member) -> str:
        """The shortest name that tells a result from the others."""
        part = self.part(member)
        outcome = self.starting(self.variable(member.outcome))
        if not part:
            return outcome
        return f"{outcome}; {part}" if len(self._spec.outcome) > 1 else part
