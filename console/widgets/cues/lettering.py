"""Large letters made of half blocks, for a cue that reads from across the room."""

import textwrap
import unicodedata
from functools import lru_cache

import numpy as np

# Each glyph is five rows, parted by spaces.
_GLYPHS = {
    "A": ".##. #..# #### #..# #..#",
    "B": "###. #..# ###. #..# ###.",
    "C": ".### #... #... #... .###",
    "D": "###. #..# #..# #..# ###.",
    "E": "#### #... ###. #... ####",
    "F": "#### #... ###. #... #...",
    "G": ".### #... #.## #..# .###",
    "H": "#..# #..# #### #..# #..#",
    "I": "### .#. .#. .#. ###",
    "J": "...# ...# ...# #..# .##.",
    "K": "#..# #.#. ##.. #.#. #..#",
    "L": "#... #... #... #... ####",
    "M": "#...# ##.## #.#.# #...# #...#",
    "N": "#..# ##.# #.## #..# #..#",
    "O": ".##. #..# #..# #..# .##.",
    "P": "###. #..# ###. #... #...",
    "Q": ".##. #..# #..# #.#. .#.#",
    "R": "###. #..# ###. #.#. #..#",
    "S": ".### #... .##. ...# ###.",
    "T": "##### ..#.. ..#.. ..#.. ..#..",
    "U": "#..# #..# #..# #..# .##.",
    "V": "#...# #...# #...# .#.#. ..#..",
    "W": "#...# #...# #.#.# ##.## #...#",
    "X": "#...# .#.#. ..#.. .#.#. #...#",
    "Y": "#...# .#.#. ..#.. ..#.. ..#..",
    "Z": "#### ...# .##. #... ####",
    "0": "### #.# #.# #.# ###",
    "1": ".#. ##. .#. .#. ###",
    "2": "### ..# ### #.. ###",
    "3": "### ..# .## ..# ###",
    "4": "#.# #.# ### ..# ..#",
    "5": "### #.. ### ..# ###",
    "6": "### #.. ### #.# ###",
    "7": "### ..# ..# ..# ..#",
    "8": "### #.# ### #.# ###",
    "9": "### #.# ### ..# ###",
    " ": ".. .. .. .. ..",
    "-": "... ... ### ... ...",
    "+": "... .#. ### .#. ...",
    "%": "#..# ...# .##. #... #..#",
    "/": "..# ..# .#. #.. #..",
    ":": ". # . # .",
    ".": ". . . . #",
    "!": "# # # . #",
    ",": ". . . # #",
    "'": "# # . . .",
    "?": "##. ..# .#. ... .#.",
    "(": ".# #. #. #. .#",
    ")": "#. .# .# .# #.",
    "Б": "#### #... ###. #..# ###.",
    "Д": "..##. .#.#. .#.#. ##### #...#",
    "Ж": "#.#.# #.#.# .###. #.#.# #.#.#",
    "И": "#...# #..## #.#.# ##..# #...#",
    "Л": "..## .#.# .#.# .#.# #..#",
    "Ц": "#..#. #..#. #..#. ##### ....#",
    "Ч": "#..# #..# .### ...# ...#",
    "Ш": "#.#.# #.#.# #.#.# #.#.# #####",
    "Щ": "#.#.#. #.#.#. #.#.#. ###### .....#",
    "Ъ": "##... .#... .###. .#..# .###.",
    "Ы": "#...# #...# ##..# #.#.# ##..#",
    "Ь": "#... #... ###. #..# ###.",  # noqa: RUF001
    "Э": "###. ...# .### ...# ###.",
    "Ю": "#..#. #.#.# ###.# #.#.# #..#.",
    "Я": ".### #..# .### .#.# #..#",
    "Γ": "#### #... #... #... #...",
    "Δ": "..#.. .#.#. .#.#. #...# #####",
    "Θ": ".##. #..# #### #..# .##.",
    "Λ": "..#.. .#.#. .#.#. #...# #...#",
    "Ξ": "#### .... .##. .... ####",
    "Π": "#### #..# #..# #..# #..#",
    "Σ": "#### .#.. ..#. .#.. ####",
    "Φ": ".###. #.#.# #.#.# .###. ..#..",
    "Ψ": "#.#.# #.#.# .###. ..#.. ..#..",
    "Ω": ".###. #...# #...# .#.#. ##.##",
}
# Cyrillic and Greek capitals, above the glyphs that they share.
_ALIKE = "АВЕКМНОРСТХУЗІГПФΑΒΕΖΗΙΚΜΝΟΡΤΥΧ"
_SHARED = "ABEKMHOPCTXY3IΓΠΦABEZHIKMNOPTYX"
_GLYPHS |= {letter: _GLYPHS[shared] for letter, shared in zip(_ALIKE, _SHARED, strict=True)}
# Columns and half rows per dot, largest first.
_SCALES = ((6, 6), (5, 5), (4, 4), (3, 4), (3, 3), (2, 3), (2, 2), (1, 2), (1, 1))
_BLOCKS = np.array(list(" ▀▄█"))


def _dots(line: str) -> list[str]:
    return [".".join(_GLYPHS[letter].split()[row] for letter in line) for row in range(5)]


def is_exact(text: str) -> bool:
    """Whether the lettering shows all of it: accents are left off."""
    return not any(map(unicodedata.combining, unicodedata.normalize("NFKD", text)))


@lru_cache(maxsize=128)
def large(text: str, width: int, height: int) -> tuple[str, ...] | None:
    """The largest lettering that fits, or None where the text must be shown as it is."""
    decomposed = unicodedata.normalize("NFKD", text.upper().replace("_", " "))
    letters = "".join(letter for letter in decomposed if not unicodedata.combining(letter))
    if not letters.strip() or not set(letters) <= _GLYPHS.keys():
        return None
    for across, down in _SCALES:
        for most in range(len(letters), len(letters) // 3, -1):
            lines = [_dots(line) for line in textwrap.wrap(letters, most, break_long_words=False)]
            wide = max(len(line[0]) for line in lines)
            if wide * across <= width and (6 * len(lines) - 1) * down <= 2 * height:
                rows = [row.center(wide, ".") for line in lines for row in (*line, "")][:-1]
                return _drawn(rows, across, down)
    return None


def _drawn(rows: list[str], across: int, down: int) -> tuple[str, ...]:
    dots = np.array([[dot == "#" for dot in row] for row in rows]).repeat(down, 0).repeat(across, 1)
    dots = np.pad(dots, ((0, len(dots) % 2), (0, 0)))
    return tuple("".join(row) for row in _BLOCKS[dots[::2] + 2 * dots[1::2]])
