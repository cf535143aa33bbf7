"""These modules read PyPSA, starting in reader.py."""

from typing import Any, Protocol, runtime_checkable

NETWORK = "pypsa.Network"  # Messages name a network in memory so.


@runtime_checkable
class PypsaNetwork(Protocol):
    """This is all that is asked of a `pypsa.Network`, so that PyPSA need not be installed."""

    name: str

    def export_to_netcdf(self) -> Any:
        """Return the network as the xarray Dataset that its .nc file would hold."""
