"""Libraries that Windows has and Wine 8 lacks, built with MinGW."""

import re
import subprocess
import tempfile
from pathlib import Path

COMPILER = "x86_64-w64-mingw32-gcc"
OBJDUMP = "x86_64-w64-mingw32-objdump"
MATHS = "api-ms-win-crt-math-l1-1-0.dll"
# As long as the name that it replaces, so that it can be written over that name in a binary.
OUR_MATHS = "myodeck-complex-math-1-1-0.dll"
# HDF5 saves the floating-point state with a function that Wine 8 lacks. The other saves it too,
# and no trap is on that would need holding. Both names have one length, with the padding.
_LACKING, _STAND_IN = b"feholdexcept\0", b"fegetenv\0\0\0\0\0"
_COMPLEX = re.compile(r"(c(?:real|imag|abs|arg|pow|exp|log|sqrt|atan|sinh?|cosh?|tanh?))([fl]?)")
_REAL_RESULTS = {
    "creal": "__real__ z",
    "cimag": "__imag__ z",
    "cabs": "__builtin_hypot(__real__ z, __imag__ z)",
    "carg": "__builtin_atan2(__imag__ z, __real__ z)",
}


def supply(packages: Path, system: Path) -> None:
    """pydantic needs a source of random bytes, and numpy and scipy need complex arithmetic."""
    _build(system / "bcryptprimitives.dll", [], ["ProcessPrng = advapi32.SystemFunction036"])
    for library in packages.glob("h5py/*.dll"):
        library.write_bytes(library.read_bytes().replace(_LACKING, _STAND_IN))
    functions, exports = [], []
    for name in sorted(_redirect_maths(packages)):
        if match := _COMPLEX.fullmatch(name):
            functions.append(_complex_function(*match.groups()))
            exports.append(f"{name} = supplied_{name}")
        else:
            exports.append(f"{name} = ucrtbase.{name}")
    _build(system / OUR_MATHS, functions, exports)


def _redirect_maths(packages: Path) -> set[str]:
    """Point each binary that needs a complex function at our library. Gives all that they need."""
    needed: set[str] = set()
    for binary in [*packages.rglob("*.pyd"), *packages.rglob("*.dll")]:
        content = binary.read_bytes()
        for library in (MATHS, OUR_MATHS):
            names = _imports(binary, library) if library.encode() in content else set()
            if any(_COMPLEX.fullmatch(name) for name in names):
                binary.write_bytes(content.replace(MATHS.encode(), OUR_MATHS.encode()))
                needed |= names
    return needed


def _imports(binary: Path, library: str) -> set[str]:
    listed = subprocess.run([OBJDUMP, "-p", binary], capture_output=True, text=True, check=False)
    table = listed.stdout.partition(f"DLL Name: {library}")[2].partition("\n\n")[0]
    rows = [line.split() for line in table.splitlines()]
    return {row[2] for row in rows if len(row) >= 3 and row[1].isdigit()}


def _complex_function(stem: str, suffix: str) -> str:
    """C source. On Windows a long double is a double."""
    real = "float" if suffix == "f" else "double"
    number = f"{real} _Complex"
    if stem in _REAL_RESULTS:
        return f"{real} supplied_{stem}{suffix}({number} z) {{ return {_REAL_RESULTS[stem]}; }}"
    if stem == "cpow":
        return f"{number} supplied_cpow{suffix}({number} z, {number} w) {{ return cpow(z, w); }}"
    return f"{number} supplied_{stem}{suffix}({number} z) {{ return {stem}(z); }}"


def _build(library: Path, functions: list[str], exports: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        source, definitions = Path(folder, "shim.c"), Path(folder, "shim.def")
        source.write_text("\n".join(["#include <complex.h>", *functions, ""]))
        definitions.write_text("\n".join([f"LIBRARY {library.name}", "EXPORTS", *exports, ""]))
        options = ["-O1", "-shared", "-static-libgcc", "-o", library]
        subprocess.run([COMPILER, *options, source, definitions], check=True)
