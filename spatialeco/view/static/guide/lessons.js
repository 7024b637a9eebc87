// The lessons, beside the run. Their links are buttons that set the run up.
import { h, select } from "../dom.js";

/** @type {Record<string, string>} */
const LESSON_TAGS = { paragraph: "p", ordered_list: "ol", bullet_list: "ul", list_item: "li" };
/** @type {Record<string, string>} */
const CODE_TITLES = { python: "The same in Python", output: "What that prints", bash: "As a command" };

/** @typedef {string | { tag: string, content: LessonNode[], query?: string, language?: string }} LessonNode */
/** @typedef {{ title: string, sections: { title: string, content: LessonNode[] }[] }} Lesson */

/**
 * It is no `button` element, since that could not break across lines with its sentence.
 * @param {(string | HTMLElement)[]} content
 * @param {() => void} onclick
 */
function setUpButton(content, onclick) {
  /** @param {KeyboardEvent} event */
  const onkeydown = (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    event.stopPropagation();
    onclick();
  };
  return h("span", { class: "eco-set-up", role: "button", tabindex: 0, onclick, onkeydown }, content);
}

export class LessonsPanel {
  /** @param {any} app */
  constructor(app) {
    this.app = app;
    /** @type {Lesson[] | undefined} */
    this.lessons = undefined;
    this.text = h("article", { class: "eco-text" });
    this.element = h("div", { class: "eco-lessons" });
  }

  async open() {
    if (this.lessons) return;
    this.lessons = await this.app.ask("lessons");
    if (!this.lessons) return;
    const asked = +this.app.address.get("view.lesson");
    const number = this.lessons[asked - 1] ? asked : 1;
    const options = this.lessons.map(({ title }, index) => [index + 1, title.split(":")[0]]);
    const menu = select("lesson", options, number, (/** @type {string} */ chosen) => this.show(+chosen));
    this.element.replaceChildren(menu, this.text);
    this.show(number);
  }

  /** @param {number} number */
  show(number) {
    const lesson = this.lessons?.[number - 1];
    if (!lesson) return;
    const sections = lesson.sections.map(({ title, content }) => {
      const elements = content.map((node) => this.built(node));
      if (title.startsWith("Answer")) return h("details", {}, h("summary", {}, title), elements);
      return h("div", {}, title && h("h3", {}, title), elements);
    });
    this.text.replaceChildren(h("h2", {}, lesson.title.replace(/^.*?: /, "")), ...sections);
    this.app.address.set("view.lesson", number);
  }

  /**
   * @param {LessonNode} node
   * @returns {string | HTMLElement}
   */
  built(node) {
    if (typeof node === "string") return node;
    const content = node.content.map((each) => this.built(each));
    if (node.tag === "button") return setUpButton(content, () => this.app.follow(node.query));
    if (node.tag !== "pre") return h(LESSON_TAGS[node.tag] ?? node.tag, {}, content);
    const title = CODE_TITLES[node.language ?? ""] ?? "Code";
    return h("details", { class: "eco-code" }, h("summary", {}, title), h("pre", {}, content));
  }
}
