"""Any text as LaTeX that pdfLaTeX compiles with no package and no font but its own."""

import re
import unicodedata

_LETTERS = {"ß": "ss", "æ": "ae", "Æ": "AE", "œ": "oe", "ø": "o", "Ø": "O", "ł": "l", "Ł": "L"}
_SIGNS = {"±": "pm", "≤": "le", "≥": "ge", "→": "to"}
_ESCAPES = {
    **{char: f"\\{char}" for char in "&%$#_{}"},
    # After a row's `\\`, LaTeX would read these as options of the line break.
    **{char: f"{{{char}}}" for char in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\`{}",
    "\N{NO-BREAK SPACE}": "~",
    "\N{EN DASH}": r"\textendash{}",
    "\N{EM DASH}": r"\textemdash{}",
    "\N{RIGHT SINGLE QUOTATION MARK}": "'",
    "\N{MULTIPLICATION SIGN}": r"$\times$",
    "\N{MINUS SIGN}": "$-$",
    "\N{MICRO SIGN}": r"$\mu$",
    "\N{LATIN SMALL LETTER DOTLESS I}": r"\i{}",
    **{char: rf"\{name}{{}}" for char, name in _LETTERS.items()},
    **{char: rf"$\{name}$" for char, name in _SIGNS.items()},
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327",
        "`'^~=u.\"rHvdc",
        strict=True,
    )
)
# TeX has no command for a Greek letter that looks like a Latin one.
_GREEK = re.compile(
    r"GREEK (?:SMALL LETTER (?!OMICRON)(?P<small>[A-Z]+)"
    r"|CAPITAL LETTER (?P<capital>GAMMA|DELTA|THETA|LAMDA|XI|PI|SIGMA|UPSILON|PHI|PSI|OMEGA))"
)
_OGONEK, _COMMA_BELOW = "\u0328", "\u0326"
_SCRIPTS = {"<super>": "textsuperscript", "<sub>": "textsubscript"}


def escaped(text: str) -> str:
    """A character that those fonts lack, such as a Chinese one, is given as `[U+65E5]`."""
    characters = map(_character, unicodedata.normalize("NFC", text))
    return re.sub("-(?=-)", "-{}", "".join(characters))


def unset(text: str) -> list[str]:
    """The characters that `escaped` can give only as their codes."""
    characters = dict.fromkeys(unicodedata.normalize("NFC", text))
    return [char for char in characters if char.isprintable() and "U+" in _character(char)]


def _character(char: str) -> str:
    if char in _ESCAPES:
        return _ESCAPES[char]
    if " " <= char <= "~":
        return char
    parts = unicodedata.normalize("NFD", char)
    letter, mark = parts[0], parts[1:]
    if letter.isascii() and letter.isalpha() and mark in _ACCENTS:
        return rf"\{_ACCENTS[mark]}{{{letter}}}"
    if letter.isascii() and letter.isalpha() and mark == _COMMA_BELOW:
        return rf"\textcommabelow{{{letter}}}"
    if letter.isascii() and letter.isalpha() and mark == _OGONEK:
        # The default fonts have no ogonek, so it is drawn with the hook of an arrow.
        hook = r"\raisebox{-0.75ex}{$\scriptstyle\lhook$}\kern0.04em"
        return rf"{letter}\llap{{{hook}}}"
    script, _, code = unicodedata.decomposition(char).partition(" ")
    if script in _SCRIPTS and " " not in code:
        return rf"\{_SCRIPTS[script]}{{{_character(chr(int(code, 16)))}}}"
    if "\u0391" <= char <= "\u03c9" and (greek := _GREEK.fullmatch(unicodedata.name(char, ""))):
        name = greek["small"].lower() if greek["small"] else greek["capital"].capitalize()
        return rf"$\{name.replace('amda', 'ambda')}$"
    return f"{{[}}U+{ord(char):04X}{{]}}"
