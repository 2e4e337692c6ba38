"""Holds the package's ctypes declarations to the header, by having a C compiler assert them."""

import ctypes
import re
import subprocess
from pathlib import Path
from typing import Any

from rpcacore import _abi

HEADER = Path(__file__).parents[2] / "src/RpcaCore.Native/include/rpca.h"
STRUCTS = [kind for kind in vars(_abi).values() if isinstance(kind, type) and hasattr(kind, "_fields_") and kind is not _abi.Sized]


def c_name(kind: type) -> str:
    return "rpca" + re.sub("(?=[A-Z])", "_", kind.__name__).lower()


def test_structs_and_constants() -> None:
    claims = [f"sizeof({c_name(kind)}) == {ctypes.sizeof(kind)}" for kind in STRUCTS if issubclass(kind, ctypes.Structure)]
    for kind in STRUCTS:
        claims += [f"offsetof({c_name(kind)}, {name}) == {getattr(kind, name).offset}" for name, _ in vars(kind)["_fields_"]]
    ordered = {"METHOD_": _abi.METHODS, "OUTLIERS_": _abi.OUTLIERS, "ENDING_": _abi.ENDINGS, "STATE_": _abi.STATES}
    ordered |= {"PIXELS_": _abi.PIXELS, "FORM_": _abi.FORMS, "ONLINE_": _abi.ONLINE_STATUSES, "MOTION_": _abi.MOTIONS}
    constants = {prefix: {name: value for value, name in enumerate(names)} for prefix, names in ordered.items()}
    constants |= {"": _abi.TYPES, "DOUBT_": _abi.DOUBTS, "ADVICE_": _abi.ADVICE, "ERROR_": _abi.ERRORS}
    claims += [f"RPCA_{prefix}{name.upper()} == {value}" for prefix, values in constants.items() for name, value in values.items()]
    source = "".join(f'_Static_assert({claim}, "{claim}");\n' for claim in claims)
    subprocess.run(["cc", "-fsyntax-only", "-include", HEADER, "-x", "c", "-"], input=source, text=True, check=True)
    assert len(STRUCTS) > 10


def test_no_method_ending_or_doubt_is_unknown_to_python() -> None:
    for prefix, names in ("METHOD", _abi.METHODS), ("ENDING", _abi.ENDINGS), ("DOUBT", _abi.DOUBTS), ("STATE", _abi.STATES):
        assert re.findall(rf"RPCA_{prefix}_(\w+) =", HEADER.read_text()) == [name.upper() for name in names]


def test_parameters() -> None:
    plain = {"int32_t": ctypes.c_int32, "size_t": ctypes.c_size_t, "double": ctypes.c_double}
    known: dict[str, Any] = plain | {c_name(kind): kind for kind in STRUCTS}
    for function, expected in _abi.FUNCTIONS.items():
        (parameters,) = re.findall(rf"rpca_status rpca_{function}\((.*?)\);", HEADER.read_text(), re.DOTALL)
        declared = []
        for name, stars in re.findall(r"(\w+) (\**)\w+(?:,|$)", parameters):
            kind, depth = (known[name], len(stars)) if name in known else (ctypes.c_void_p, len(stars) - 1)
            declared.append(ctypes.POINTER(kind) if depth else kind)
        assert tuple(declared) == expected, function
