"""Every lesson, followed on a phone with nothing but the page, down to what its answers say."""

import re

import pytest
from playwright.sync_api import expect

from spatialeco import Model
from spatialeco.view.guide.lessons import lessons
from tests.view.browsing import PHONE, served
from tests.view.sessions import menu_of, opened


def buttons_in(node):
    if isinstance(node, str):
        return []
    inside = node.get("sections") or node["content"]
    return [node] if node.get("tag") == "button" else [found for each in inside for found in buttons_in(each)]


def test_every_button_opens_its_set_up_whatever_habitat_the_server_was_given(here):
    (here / "farm.csv").write_text("1,1,0\n1,1,1\n")
    session = opened("", menu=menu_of(habitat="farm.csv"))
    assert [len(buttons_in(lesson)) for lesson in lessons()] == [6, 5, 3, 3]
    for button in buttons_in({"content": lessons()}):
        assert session.on_load(button["query"], bare=True) == [] and session.on_file() == []


@pytest.fixture(scope="module")
def seeded(browser):
    with served("--seed", 1, "--size", 10) as (_, address):
        yield address


class Student:
    def __init__(self, tab, number):
        self.tab, self.page = tab, tab.page
        tab.click("Lessons")
        tab.field("lesson").select_option(str(number))
        self.left = ["".join(each["content"]) for each in buttons_in(lessons()[number - 1])]

    def press(self, text):
        """The lesson's next button."""
        assert text == self.left.pop(0)
        self.tab.click("Lessons")
        self.page.evaluate("window.stage = document.querySelector('.eco-stage')")
        self.tab.click(text)
        self.page.wait_for_function("!window.stage.isConnected && !document.querySelector('.eco-busy')")
        expect(self.page.locator(".eco-legend > *").first).to_be_attached()
        assert not self.page.locator(".eco-error").count()

    def watch_until_it_stops(self):
        expect(self.tab.message).to_contain_text("Stopped at step", timeout=180_000)
        return self.tab.message.inner_text()

    def losses(self):
        return [each.text_content() for each in self.page.locator(".eco-news").all()]

    def shares(self, state):
        chips = self.page.get_by_role("button", name=f"Paint {state}").all()
        return [int(re.sub(r"\D", "", each.inner_text()) or 0) for each in chips]

    def rewind(self, step):
        self.tab.field("Rewind").fill(str(step))
        expect(self.tab.clock).to_have_text(f"step {step}")

    def experiment(self):
        """For each value, what was lost first, the number of runs with no loss, and the median time."""
        title = self.page.locator(".eco-trials-title")
        earlier = title.text_content()
        self.tab.click("Run each value 30 times")
        expect(title).not_to_have_text(earlier)
        expect(self.page.get_by_text(re.compile(r"All \d+ runs have ended"))).to_be_visible(timeout=300_000)
        rows = [row.locator("th, td").all_inner_texts() for row in self.page.locator("tbody tr").all()]
        return {value: (lost, int(lasted), median.split("\n")[0]) for value, _, lost, lasted, median in rows}

    def read(self, plot, across):
        """The values at a share of the way across a plot."""
        plot.scroll_into_view_if_needed()
        plot.tap(position={"x": 56 + (plot.bounding_box()["width"] - 72) * across, "y": 60})
        lines = plot.locator("..").locator(".eco-readout").inner_text().splitlines()
        return {name: float(value) for name, value in (line.rsplit(" ", 1) for line in lines)}

    def finish(self, words):
        self.tab.click("Lessons")
        self.page.get_by_text("Answer (10 minutes)").click()
        expect(self.page.get_by_text(words)).to_be_visible()
        assert self.left == []


@pytest.fixture
def lesson(open_tab, seeded):
    return lambda number: Student(open_tab(address=seeded, **PHONE), number)


def as_told(model):
    losses = sorted((step, name) for name, step in model.extinctions.items())
    return "\n".join(f"{name} lost at step {step}" for step, name in losses)


def test_lesson_1_space_saves_a_good_predator_and_kills_a_poor_one(lesson):
    student = lesson(1)
    student.press("the lattice")
    student.tab.wait_for_step(5)
    start = {"prey": 0.15, "predator": 0.15}

    def whole_runs(size, death):
        settings = {"size": size, "attack": 1, "death": death, "start": start, "rng": 1}
        models = [Model("predator-prey", habitat=each, **settings) for each in ("lattice", "well-mixed")]
        for model in models:
            model.advance(2000)
        return [as_told(model) for model in models]

    for text, size, death in (("good", 30, 0.1), ("good", 60, 0.1), ("poor", 30, 0.7)):
        student.press(f"A {text} predator, {size} a side")
        assert student.watch_until_it_stops() == "Stopped at step 2000."
        assert student.losses() == whole_runs(size, death)
    student.tab.click("Set up")
    student.tab.type("death", 0.1)
    expect(student.tab.clock).to_have_text("step 0")
    student.tab.click("Play")
    student.watch_until_it_stops()
    assert student.losses() == whole_runs(30, 0.1)

    student.press("on the lattice")
    on_lattice = student.experiment()
    student.press("in the well-mixed world")
    mixed = student.experiment()
    assert on_lattice["0.1"][1] > mixed["0.1"][1] and on_lattice["0.7"][1] < mixed["0.7"][1]
    student.finish("No, it kills it.")


def test_lesson_2_the_loop_needs_its_flies_and_the_arms_lose_the_coexistence(lesson):
    student = lesson(2)
    for text in ("an ant and its parasitoid fly", "three species in a loop"):
        student.press(text)
        student.tab.wait_for_step(3)
        student.rewind(0)
        student.tab.click("Plots")
        expect(student.tab.field("Power spectrum")).to_be_visible()
    student.press("spirals at two sizes")
    student.watch_until_it_stops()
    student.tab.click("Plots")
    expect(student.tab.field("Power spectrum")).to_have_count(2)
    student.press("the loop with no flies")
    assert "loss of wasmannia" in student.watch_until_it_stops()
    assert student.shares("solenopsis") == [100]
    student.press("the two side by side")
    student.watch_until_it_stops()
    arms, immigrants = student.shares("wasmannia")
    assert arms > 90 and 5 < immigrants < 25
    student.rewind(200)
    assert student.shares("wasmannia")[0] < 70
    student.finish("takes everything")


def test_lesson_3_each_time_belongs_to_one_tau_and_times_grow_with_it(lesson):
    student = lesson(3)
    student.press("an unbroken field beside clumps of bushes")
    assert "loss of beetle in run A" in student.watch_until_it_stops()
    student.press("tau 25 beside tau 1")
    for tau in (1, 2):
        model = Model("coffee", tau=tau, rng=1, stop_when_extinct="wasp")
        model.advance(2000)
        assert student.watch_until_it_stops() == f"Stopped at step {model.steps}, with the loss of wasp in run B."
        expect(student.page.locator(".eco-run h2").last).to_contain_text(f"B: tau {tau}×")
        student.rewind(model.steps - 1)
        assert student.losses() == ["", ""]
        student.tab.click("Set up")
        student.tab.type("tau", tau + 1)
        expect(student.tab.clock).to_have_text("step 0")
        student.tab.click("Play")
    student.press("the experiment")
    found = student.experiment()
    medians = [float(found[tau][2]) for tau in "124"]
    assert found["1"][0].split() == ["wasp", "30"] and medians == sorted(medians) and found["16"][2] == "over 2000"
    student.finish("Those runs are")


def test_lesson_4_the_mean_field_keeps_a_predator_and_chaos_parts_two_solutions(lesson):
    student = lesson(4)
    student.press("a lattice with its equations")
    student.tab.click("Set up")
    student.tab.field("habitat").select_option("well-mixed")
    expect(student.page).to_have_url(re.compile("habitat=well-mixed.*view.overlays"))
    student.press("death 0.2 beside death 0.6")
    student.watch_until_it_stops()
    student.tab.click("Plots")
    good, poor = (student.read(plot, 0.95) for plot in student.tab.field("Cover over time").all())
    assert good["prey"] > good["prey (mean-field)"] < good["prey (pair)"]
    assert poor["predator"] == 0 < poor["predator (mean-field)"]
    student.press("the four species")
    plot, times = student.tab.field("The variables over time"), (0.05, 0.7, 0.8, 0.9)
    before = [student.read(plot, each)["phorid"] for each in times]
    student.tab.click("Set up")
    student.page.get_by_text("Start", exact=True).click()
    student.tab.type("start.phorid", 1.301)
    expect(student.page).to_have_url(re.compile("start.phorid=1.301"))
    gaps = [abs(student.read(plot, each)["phorid"] - first) for each, first in zip(times, before, strict=True)]
    assert gaps[0] < 0.02 and max(gaps) > 0.1
    student.finish("Only for a while")
