"""A source's format is told by its files."""

from collections.abc import Callable
from pathlib import Path

from cpmarket.core.errors import CaseError, within
from cpmarket.formats import pglib_uc
from cpmarket.formats.assume import reader as assume
from cpmarket.formats.imported import Imported, ImportOptions
from cpmarket.formats.matpower import reader as matpower
from cpmarket.formats.pypsa import NETWORK, PypsaNetwork, reader as pypsa
from cpmarket.formats.rts_gmlc import reader as rts_gmlc
from cpmarket.io.input_file import read_errors

_Reader = Callable[[Path, ImportOptions], Imported]

_BY_SUFFIX = {".m": matpower.read, ".json": pglib_uc.read, ".nc": pypsa.read, ".nc4": pypsa.read}
_BY_FILE = {
    "generators.csv": pypsa.read,
    "network.csv": pypsa.read,
    "gen.csv": rts_gmlc.read,
    "SourceData/gen.csv": rts_gmlc.read,
    "RTS_Data/SourceData/gen.csv": rts_gmlc.read,
    "powerplant_units.csv": assume.read,
    "config.yaml": assume.read,  # It comes last, since other folders have one too.
}


def _locate(source: Path) -> tuple[_Reader, Path] | None:
    """Return the reader for a source, and the file or folder that it takes."""
    if source.is_dir():
        for name, read in _BY_FILE.items():
            if (source / name).is_file():
                return read, (source / name).parent
    elif source.suffix.lower() in _BY_SUFFIX:
        return _BY_SUFFIX[source.suffix.lower()], source
    elif source.name in _BY_FILE:
        return _BY_FILE[source.name], source.parent
    return None


def read_source(source: Path | PypsaNetwork, options: ImportOptions) -> Imported:
    if not isinstance(source, Path):
        with within(NETWORK):
            return pypsa.read_network(source, options)
    with within(source), read_errors():
        source.stat()  # A source that is missing is refused as such, whatever its name.
        if found := _locate(source):
            read, place = found
            return read(place, options)
        for inner in sorted(source.iterdir()) if source.is_dir() else ():
            if _locate(inner):
                raise CaseError(f"is not a source itself; name one in it, such as {inner}")
        raise CaseError(
            "is in no known format; expected a MATPOWER .m file, a pglib-uc .json file, a PyPSA "
            ".nc file, or a folder of ASSUME (with powerplant_units.csv), PyPSA (generators.csv) "
            "or RTS-GMLC (SourceData/gen.csv). A table of genco, capacity and cost needs no "
            "conversion"
        )
