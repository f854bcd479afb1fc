"""What a pasted formula holds beside its arithmetic, and what tells its language."""

import re
from collections.abc import Callable, Iterator

# A sign after the end of an operand, where ! cannot mean "not". Mathematica's (* remarks *) are passed over.
_MARK = re.compile(r"\(\*.*?\*\)|[\w)\]}.|][ \t]*(?=(?P<remark>(%|#|(?<!\|)(?<!\| )!)[%#! \t]*\w.*))")
_NAME = re.compile(r"(?<![\w.])(?:\w+\.)*+([^\W\d]\w*)")
_PROSE = re.compile(r"\W+\w+[,:]? +\w[^-+*/^]*")
# The 8 of real(x, 8), or the kind=dp of real(x, kind=dp).
_KIND = re.compile(r"\breal *\((?:[^(),]|\([^()]*\))++(, *(?:kind *= *)?\w+ *)\)", re.IGNORECASE)
# The (i) of x(i), or the [:, None] of x[:, None].
_INDEX = r" *([ijk][xyz]?|:|None|np\.newaxis) *"
_SUBSCRIPT = re.compile(rf"(?<![A-Za-z_])(?P<axis>[xyzXYZ])(?P<index>[(\[]{_INDEX}(,{_INDEX})*[)\]])")
_MATLAB = re.compile(r"\.\^|[^\d\s]\s*\.[*/]|@\s*\(")
_FORTRAN = re.compile(r"[\d.]d[-+]?\d|\d\.\d*_\w|\.(lt|le|gt|ge|eq|ne|and|or|not)\.|&\s*\n"
                      r"|\b(real|dble|merge|d(sin|cos|tanh?|exp|log|sqrt|abs)) *\(", re.IGNORECASE)
_NOT_FORTRAN = re.compile(r"[\^²\[@\\|]|\b(np|numpy|lambda|def)\b")

IsKnown = Callable[[str], bool]


def blanked(text: str, is_known: IsKnown) -> str:
    """With spaces in place of remarks, subscripts and Fortran's kinds, so that every word keeps its position."""
    kinds = [kind.span(1) for kind in _KIND.finditer(text)]
    for first, last in (*_remarks(text, is_known), *kinds, *_subscripts(text, is_known)):
        text = text[:first] + " " * (last - first) + text[last:]
    return text


def doubtful_remarks(text: str, is_known: IsKnown) -> list[str]:
    """Those that could be Python's remainder, by a constant that was given no value."""
    return [text[first:last] for first, last in _remarks(text, is_known)
            if text[first] == "%" and not _MATLAB.search(text[:first]) and not _PROSE.fullmatch(text[first:last])]


def is_in_a_subscript(text: str, position: int) -> bool:
    return any(each.start() < position < each.end() for each in _SUBSCRIPT.finditer(text))


def is_fortran(text: str) -> bool | None:
    """None if it may be, but has nothing that only Fortran writes."""
    return False if _NOT_FORTRAN.search(text) else True if _FORTRAN.search(text) else None


def _remarks(text: str, is_known: IsKnown) -> Iterator[tuple[int, int]]:
    """% is also a remainder, and ! a factorial. So what follows is a remark only if it holds a word of no formula."""
    position = 0
    while mark := _MARK.search(text, position):
        position = mark.end()
        if not mark["remark"]:
            continue
        is_matlab = text[position] == "%" and _MATLAB.search(text[:position])
        if is_matlab or not all(map(is_known, _NAME.findall(mark["remark"]))):
            yield mark.span("remark")
            position = mark.end("remark")


def _subscripts(text: str, is_known: IsKnown) -> list[tuple[int, int]]:
    """None if one vector serves two axes, as in x(i)**2 + x(j)**2. With a constant k, x(k) is a product."""
    found = [each for each in _SUBSCRIPT.finditer(text) if not any(map(is_known, _NAME.findall(each["index"])))]
    uses = {(each["axis"], each["index"].replace(" ", "")) for each in found}
    return [each.span("index") for each in found if len(uses) == len(dict(uses))]
