"""The key `label`: what tables and figures call an entry's settings."""

import logging
import re
from typing import NamedTuple

from rcpsp_dist.algorithms.algorithm import Algorithm
from rcpsp_dist.algorithms.stop import Stop
from rcpsp_dist.experiment.config.node import Node, given
from rcpsp_dist.experiment.model import RunnableSetting
from rcpsp_dist.problem import suggestion
from rcpsp_dist.results.setting import Label, spelled

logger = logging.getLogger(__name__)

FORMS = ("text", "latex")

_PLACEHOLDER = re.compile(r"\{\{(\w+)\}\}|\{(\w+)\}")
_LATEX_ESCAPES = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
)


class LabelPattern(NamedTuple):
    """A label as the config has it, with its placeholders."""

    text: str
    latex: str | None

    def resolved(self) -> str | dict[str, str]:
        """As a config would give it."""
        return self.text if self.latex is None else {"text": self.text, "latex": self.latex}

    def filled(self, setting: RunnableSetting) -> Label:
        """The label of one of the entry's settings. Braces around any other word stay."""
        values = setting.stop.model_dump() | setting.parameters.model_dump() | setting.value.values
        texts = {
            name: value if isinstance(value, str) else spelled(value, typed=True)
            for name, value in values.items()
            if value is None or isinstance(value, str | int | float)
        }

        def fill(pattern: str, is_latex: bool) -> str:
            def text(found: re.Match[str]) -> str:
                if found[1] in texts:
                    return f"{{{found[1]}}}"
                if found[2] not in texts:
                    return found[0]
                # In LaTeX the braces may group, as in `p_{size}`, and elsewhere they do no harm.
                value = texts[found[2]]
                return f"{{{value.translate(_LATEX_ESCAPES)}}}" if is_latex else value

            return _PLACEHOLDER.sub(text, pattern)

        names = tuple(name for name in _placeholders(self.text) if name in texts)
        return Label(fill(self.text, False), self.latex and fill(self.latex, True), names)


def read_label(node: Node, algorithm: Algorithm) -> LabelPattern:
    """Text, or the keys `text` and `latex`."""
    if isinstance(node.value, dict) and not node.bare_placeholder:
        fields = given(node.fields("'label'", FORMS))
        if "text" not in fields:
            raise node.error("'label' needs a 'text' too, for the terminal and for figures")
        latex = _text(fields["latex"], "latex") if "latex" in fields else None
        pattern = LabelPattern(_text(fields["text"], "text"), latex)
    else:
        pattern = LabelPattern(_text(node, "label"), None)
    known = [*algorithm.parameters.model_fields, *Stop.model_fields]
    for name in _placeholders(pattern.text):
        if name not in known:
            logger.warning(
                "%s: the label has {%s}, which is no parameter and no key of 'stop', so it is "
                "shown as it is; %s",
                *(node.place, name, suggestion(name, known)),
            )
    return pattern


def _text(node: Node, key: str) -> str:
    return node.bare_placeholder or " ".join(node.text(key).split())


def _placeholders(pattern: str) -> list[str]:
    return [name for _, name in _PLACEHOLDER.findall(pattern) if name]
