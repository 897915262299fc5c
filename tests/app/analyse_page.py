"""The Analyse page under AppTest, with the steps that a user takes on it."""

import html
import re

from streamlit.testing.v1 import AppTest

from crct_app.trials.examples import EXAMPLES
from crct_app.ui.navigation import script


def example(name):
    return next(each for each in EXAMPLES if each.file_name == f"simulated_{name}.csv")


class Page:
    def __init__(self, rows=None, /, **query):
        self.app = AppTest.from_file(script("analyse"), default_timeout=60)
        self.app.query_params.update(query)
        self._tab = None
        self._ran(self.app)
        if rows is not None:
            self.send(rows)

    def _ran(self, changed):
        if self._tab is not None:  # AppTest forgets it, where a browser would not.
            self.app.session_state["analysis_tab"] = self._tab
        assert not changed.run().exception
        return self

    def send(self, data, label="Your data", name="trial.csv"):
        content = data if isinstance(data, bytes) else data.to_csv(index=False).encode()
        uploader = next(each for each in self.app.file_uploader if each.label.startswith(label))
        return self._ran(uploader.set_value((name, content, "text/csv")))

    def widget(self, label, position=0):
        app = self.app
        widgets = (
            *app.selectbox,
            *app.multiselect,
            *app.number_input,
            *app.checkbox,
            *app.radio,
            *app.toggle,
            *app.text_input,
        )
        found = [each for each in widgets if _plain(each.label) == label]
        return found[position] if found else None

    def set(self, label, value, position=0):
        """`position` chooses among widgets of one label."""
        return self._ran(self.widget(label, position).set_value(value))

    def join(self, data, name="joined.csv"):
        return self.send(data, "A file to join", name)

    def leave_out(self, position):
        """Remove a joined file."""
        buttons = [each for each in self.app.button if each.help == "Remove this file"]
        return self._ran(buttons[position].click())

    def write(self, name, formula):
        return self.press("Add a new column").set("Name", name).set("Formula", formula)

    def compute(self, name, formula):
        return self.write(name, formula).press("Add the column")

    def press(self, label):
        buttons = [each for each in self.app.button if _plain(each.label).startswith(label)]
        return self._ran(min(buttons, key=lambda each: len(each.label)).click())

    def tab(self, name):
        self._tab = name
        return self._ran(self.app)

    @property
    def spec(self):
        return self.app.session_state["analysis"]

    @property
    def question(self):
        return next((each.value for each in self.app.subheader if each.value.endswith("?")), None)

    def _html(self, start):
        return [each.proto.body for each in self.app.get("html") if each.proto.body.startswith(start)]

    @property
    def answer(self):
        return _text("".join(self._html('<div class="answer"')))

    def _tables(self, at_a_glance):
        return [
            [_text(row) for row in re.findall("<tr.*?</tr>", each)]
            for each in self._html('<div class="sheet"')
            if bool(re.search('aria-label="The (arms|effects)"', each)) == at_a_glance
        ]

    @property
    def tables(self):
        """Each as a list of its rows' text, but for those beside the chart."""
        return self._tables(at_a_glance=False)

    @property
    def glance(self):
        """The rows of the tables beside the chart."""
        return [row for table in self._tables(at_a_glance=True) for row in table]

    @property
    def folds(self):
        """What each title in the sidebar says is set."""
        titles = (_plain(each.label).split("**") for each in self.app.sidebar.expander)
        return {title: held.strip() for _, title, held in titles}

    @property
    def threats(self):
        return [_plain(each.value) for each in self.app.warning]

    @property
    def buttons(self):
        return [_plain(each.label) for each in self.app.button]

    @property
    def words(self):
        app = self.app
        return " ".join(
            _plain(each.value) for each in (*app.markdown, *app.caption, *app.info, *app.warning, *app.error)
        )


def _plain(markdown):
    return re.sub(r"\\(.)", r"\1", markdown).replace("\u2060", "")


def _text(markup):
    return html.unescape(re.sub("<.*?>", "", re.sub("</(p|td|th)>", " ", markup))).strip()
