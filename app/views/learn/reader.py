"""The column of text: the menu of lessons, the question, the scene's sentences, its controls and its exercise."""

import json
from collections.abc import Callable, Mapping
from typing import Any

import panel as pn
import param
from panel.custom import Child

from becflow.app.components.assets import read
from becflow.app.components.form import Field, Form
from becflow.app.components.parts import Component
from becflow.app.views.learn.lesson import Lesson
from becflow.app.views.learn.library import LessonFile


class Reader(Component):
    """Calls `on_action(action, value)` for lesson, scene, trial and file."""

    content = param.String()
    menu = Child()
    controls = Child()
    extras = Child()

    _esm = read("learn/reader.js")
    _stylesheets = [read("learn/prose.css"), read("learn/reader.css")]  # noqa: RUF012

    def __init__(self, on_action: Callable[[Any, Any], None]) -> None:
        super().__init__(menu=Form(on_action), controls=pn.Column(sizing_mode="stretch_width"),
                         extras=pn.Column(sizing_mode="stretch_width"))
        self._on_action = on_action

    def show(self, lessons: Mapping[str, LessonFile], name: str, index: int) -> None:
        lesson = lessons[name].content
        content: dict[str, Any] = {"lessons": [(key, file.title) for key, file in lessons.items()], "lesson": name,
                                   "warning": lessons[name].warning}
        self.menu.show([Field("lesson", "Lesson", name, kind="select", choices={
            key: f"{number}. {file.title}" for number, (key, file) in enumerate(lessons.items(), 1)})])
        if isinstance(lesson, Lesson):
            part = lesson.parts[index]
            content |= {"question": lesson.question, "scenes": [each.title for each in lesson.parts], "scene": index,
                        "text": part.text, "exercise": part.exercise, "answer": part.answer}
        else:
            content["fault"] = lesson
        self.content = json.dumps(content, ensure_ascii=False)

    def _handle_msg(self, message: dict[str, Any]) -> None:
        self._on_action(message.get("action"), message.get("value"))
