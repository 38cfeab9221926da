"""The parameters in a FYFAM parameters.nls (§3.3.5)."""

from typing import Any

from dessim.core.checked import ParameterError, plain_name
from dessim.core.errors import InputError, suggest
from dessim.formats.nls import FILES, hyphenated, read_nls
from dessim.formats.text import PathArgument, excerpt
from dessim.frog.biology.parameters import OTHER_SPELLINGS, WITHOUT_EFFECT, Parameters


def read_parameters(path: PathArgument) -> Parameters:
    """The parameters in a FYFAM parameters.nls, given the file or its folder.

    The file is parsed, never executed. Parameters that it leaves out keep their defaults.
    """
    nls = read_nls(path, _setting)
    values: dict[str, Any] = {
        name: value for name, value in nls.values.items() if name in Parameters.model_fields
    }
    try:
        return Parameters(**values)
    except ParameterError as error:
        line = max((nls.lines[name] for name in error.names if name in nls.lines), default=None)
        raise error.at(nls.file.path, line) from None


def _setting(spelling: str) -> str:
    name, known = plain_name(spelling), [*Parameters.model_fields, *WITHOUT_EFFECT, *FILES]
    name = OTHER_SPELLINGS.get(name, name)
    if name not in known:
        remedy = suggest(hyphenated(name[:100]), map(hyphenated, known))
        raise InputError(f"There is no parameter {excerpt(spelling)}", remedy)
    return name
