"""The lessons of the manual, as trees that the browser builds elements from. No markup travels, so none can run."""

from functools import cache
from pathlib import Path
from typing import Any

from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode

# A wheel has them beside this file.
_FOLDERS = Path(__file__).parents[3] / "docs" / "lessons", Path(__file__).with_name("lessons")
_TO_THE_PAGE = "../page.md#lessons"  # a link there whose title is a query becomes a button that opens the query
_PLAIN = {"paragraph", "ordered_list", "bullet_list", "list_item", "strong", "em"}
Node = str | dict[str, Any]


@cache
def lessons() -> list[dict[str, Any]]:
    folder = _FOLDERS[1] if _FOLDERS[1].is_dir() else _FOLDERS[0]
    return [_lesson(path.read_text(encoding="utf-8")) for path in sorted(folder.glob("*.md"))]


def _lesson(text: str) -> dict[str, Any]:
    """The first paragraph says how to open the lesson in the page, and is left out."""
    title, _, *blocks = SyntaxTreeNode(MarkdownIt("commonmark", {"html": False}).parse(text)).children
    sections: list[dict[str, Any]] = [{"title": "", "content": []}]
    for block in blocks:
        if block.type == "heading":
            sections.append({"title": block.children[0].content, "content": []})
        else:
            sections[-1]["content"] += _nodes(block)
    return {"title": title.children[0].content, "sections": sections}


def _nodes(node: SyntaxTreeNode) -> list[Node]:
    inside = [each for child in node.children for each in _nodes(child)]
    if node.type == "link" and node.attrs["href"] == _TO_THE_PAGE and "title" in node.attrs:
        return [{"tag": "button", "query": node.attrs["title"], "content": inside}]
    if node.type == "fence":
        return [{"tag": "pre", "language": node.info, "content": [node.content]}]
    if node.type == "code_inline":
        return [{"tag": "code", "content": [node.content]}]
    if node.type == "softbreak":
        return [" "]
    if node.type in _PLAIN and not node.hidden:
        return [{"tag": node.tag, "content": inside}]
    return [node.content] if node.type == "text" else inside
