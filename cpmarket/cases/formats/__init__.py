"""Other tools' cases. Each format's module has `locate(source)` and `read(place, options)`."""

from pathlib import Path

from cpmarket.cases.formats import assume, matpower, pglib_uc, pypsa, rts_gmlc
from cpmarket.cases.formats.imported import Imported, Options
from cpmarket.errors import CaseError, within

__all__ = ["Imported", "Options", "read_source"]


def read_source(source: Path, options: Options) -> Imported:
    with within(source):
        try:
            source.stat()
            for kind in (matpower, pglib_uc, assume, pypsa, rts_gmlc):
                if place := kind.locate(source):
                    imported: Imported = kind.read(place, options)
                    return imported
        except OSError as error:
            raise CaseError(f"cannot be read: {error.strerror}") from None
        raise CaseError(
            "is in no known format; expected a MATPOWER .m file, a pglib-uc .json file, or a "
            "folder of ASSUME (with powerplant_units.csv), PyPSA (generators.csv) or RTS-GMLC "
            "(SourceData/gen.csv). A table of genco, capacity and cost needs no conversion"
        )
