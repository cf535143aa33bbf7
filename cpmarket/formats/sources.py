"""A source's format is told by its files. Each format's module has `locate` and `read`."""

from pathlib import Path

from cpmarket.core.errors import CaseError, within
from cpmarket.formats import pglib_uc
from cpmarket.formats.assume import reader as assume
from cpmarket.formats.imported import Imported, ImportOptions
from cpmarket.formats.matpower import reader as matpower
from cpmarket.formats.pypsa import reader as pypsa
from cpmarket.formats.rts_gmlc import reader as rts_gmlc

_FORMATS = (matpower, pglib_uc, pypsa, rts_gmlc, assume)  # other folders have a config.yaml too


def read_source(source: Path, options: ImportOptions) -> Imported:
    with within(source):
        try:
            source.stat()
            for kind in _FORMATS:
                if place := kind.locate(source):
                    imported: Imported = kind.read(place, options)
                    return imported
            for inner in sorted(source.iterdir()) if source.is_dir() else ():
                if any(kind.locate(inner) for kind in _FORMATS):
                    raise CaseError(f"is not a source itself; name one in it, such as {inner}")
        except OSError as error:
            raise CaseError(f"cannot be read: {error.strerror}") from None
        raise CaseError(
            "is in no known format; expected a MATPOWER .m file, a pglib-uc .json file, a PyPSA "
            ".nc file, or a folder of ASSUME (with powerplant_units.csv), PyPSA (generators.csv) "
            "or RTS-GMLC (SourceData/gen.csv). A table of genco, capacity and cost needs no "
            "conversion"
        )
