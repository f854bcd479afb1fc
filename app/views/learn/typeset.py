"""TeX as MathML, which browsers typeset themselves: the page needs no script and no font for it."""

import html
from functools import lru_cache
from xml.etree.ElementTree import Element, tostring

from latex2mathml.converter import convert_to_element

from becflow.solver import InputError

BREAK = r"\allowbreak"
_ATTRIBUTES = {"accent", "columnalign", "depth", "displaystyle", "fence", "form", "height", "linethickness", "lspace",
               "mathvariant", "maxsize", "minsize", "movablelimits", "rspace", "scriptlevel", "stretchy", "width"}
_ACCENTS = set("˙¨¯~^")
_BARS = set("|‖⟨⟩∇")
_UPRIGHT = set("ΓΔΘΛΞΠΣΦΨΩ")


@lru_cache(maxsize=1024)
def mathml(tex: str, *, display: bool = False) -> str:
    """One formula as HTML. In a narrow column, a displayed one wraps at each `BREAK`."""
    if not display:
        return _converted(tex, {})
    first, *others = tex.split(BREAK)
    # The empty group keeps a leading + or = spaced as an operator.
    pieces = "".join(_converted(piece, {"displaystyle": "true"}) for piece in (first, *("{}" + end for end in others)))
    return f'<span class="formula">{pieces}</span>'


def _converted(tex: str, attributes: dict[str, str]) -> str:
    try:
        root = convert_to_element(tex)
    except Exception:  # its errors share no base class, and carry no text
        raise InputError(f"the formula “{tex.strip()[:60]}” cannot be typeset. Check its braces.") from None
    for element in root.iter():
        _mend(element)
    root.attrib = attributes
    return tostring(root, encoding="unicode", short_empty_elements=False)


def _mend(element: Element) -> None:
    """Keep only what is layout, and give the browser the hints that TeX takes for granted."""
    element.attrib = {name: value for name, value in element.attrib.items() if name in _ATTRIBUTES}
    text = element.text = html.unescape(element.text or "")
    if element.tag == "mi" and (text.startswith("\\") or text == "&"):
        raise InputError(f"a formula has “{text[:30]}”, which is not known here.")
    if text in _BARS and element.get("stretchy") != "true":
        element.tag, element.attrib = "mi", {"mathvariant": "normal"}  # as operators they would get wide gaps
    elif text in _UPRIGHT:
        element.set("mathvariant", "normal")
    elif text == "/":
        element.attrib |= {"lspace": "0", "rspace": "0"}
    elif element.tag == "mover" and html.unescape(element[-1].text or "") in _ACCENTS:
        element.set("accent", "true")
