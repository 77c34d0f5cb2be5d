"""Loading a system from a file of any format, and saving one as a fault tree."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from symlogic.core.errors import InputError
from symlogic.core.numbers import checked
from symlogic.formats.files import PathLike, Source, check_suffix, read_source, write_text
from symlogic.formats.sniffing import expecting, model_format
from symlogic.formats.systems.open_psa.writer import write_open_psa
from symlogic.formats.tables.parameters import blaming
from symlogic.reliability.dynamic.trees import galileo_system
from symlogic.reliability.models.system import System
from symlogic.reliability.networks import link_columns, network, read_network
from symlogic.reliability.plants.model import read_model
from symlogic.reliability.structures import (
    as_gates,
)
from symlogic.reliability.toml_models import refuse_ends, toml_system


def load_system(
    *paths: PathLike,
    top: str | None = None,
    mission_time: float | None = None,
    terminals: Sequence[str] | None = None,
    root: str | None = None,
    directed: bool = False,
    phase: str | None = None,
    house_events: Mapping[str, bool] | None = None,
    parameters: Mapping[str, float] | None = None,
    p_attribute: str | None = None,
    q_attribute: str | None = None,
) -> System:
    r"""Read a system: an Open-PSA or Galileo fault tree, a TOML model, or a network.

    For all the top gates, sequences and phases of an Open-PSA model at once, use `load_model`.

    Parameters
    ----------
    *paths : path
        The file. A fault tree may be spread over several.
    top : str, optional
        The top gate of a fault tree, or a sequence of an event tree.
    mission_time : float, optional
        In the unit of the rates, usually hours. It replaces that of the file.
    terminals : sequence of str, optional
        The nodes of a network that must stay connected. They replace those of a TOML model.
    root : str, optional
        The node that must reach the terminals.
    directed : bool, default False
        Take each link as one-way.
    phase : str, optional
        The phase, if the model has an alignment.
    house_events : dict, optional
        True or false by name, in place of what an Open-PSA file says.
    parameters : dict, optional
        Values by name, each in the unit that the file declares for it.
    p_attribute : str, optional
        The attribute or column that holds the chance that a link works, if it has an unusual name.
    q_attribute : str, optional
        The same for the chance that a link fails.

    Returns
    -------
    System
        The structure, with the laws that the file gives.

    Raises
    ------
    InputError
        If the file cannot be read. The message names the line and the cause.

    Examples
    --------
    >>> from pathlib import Path
    >>> import symlogic as sl
    >>> model = 'version = 1\nworks = "a | b"\n[elements]\ndefault = { q = 0.5 }'
    >>> _ = Path("pair.toml").write_text(model)
    >>> sl.reliability(sl.load_system("pair.toml")).failure_probability
    0.25
    """
    sources, settings = list(map(read_source, paths)), (phase, house_events, parameters)
    return read_system(
        sources, top, mission_time, terminals, root, directed, *settings, p_attribute, q_attribute
    )


def read_system(
    sources: Sequence[Source],
    top: str | None = None,
    mission_time: float | None = None,
    terminals: Sequence[str] | None = None,
    root: str | None = None,
    directed: bool = False,
    phase: str | None = None,
    house_events: Mapping[str, bool] | None = None,
    parameters: Mapping[str, float] | None = None,
    p_attribute: str | None = None,
    q_attribute: str | None = None,
) -> System:
    if mission_time is not None:
        checked(mission_time, "the mission time")
    formats = [model_format(source) for source in sources]
    if not sources or (len(sources) > 1 and set(formats) != {"xml"}):
        raise InputError("give one model file, or the XML files of one fault tree")
    source, ends = sources[0], {"terminals": terminals, "root": root, "directed": directed or None}
    ends = {key: value for key, value in ends.items() if value is not None}
    if formats[0] and (p_attribute, q_attribute) != (None, None):
        raise source.error("only a graph file or an edge list has attributes to name")
    if formats[0] == "galileo" and phase is None and not house_events:
        refuse_ends(ends, source)
        return galileo_system(source, top, parameters or {}).given(mission_time=mission_time)
    if top is not None and formats[0] not in ("xml", "galileo"):
        raise source.error("top chooses a gate of an Open-PSA fault tree, and this is none")
    if formats[0] == "xml":
        refuse_ends(ends, source)
        return read_model(sources, top, phase, mission_time, house_events, parameters).system()
    if phase is not None or house_events or parameters:
        raise source.error("only an Open-PSA model has phases, house events and parameters")
    if formats[0] is None:
        graph = read_network(source, link_columns(p_attribute, q_attribute), directed)
        with blaming(source):
            system = network(graph, terminals, root=root, directed=directed or None)
        return replace(system, name=source.stem).given(mission_time=mission_time)
    source.lines()  # refuses an empty file, and a name in an unknown code page
    with expecting(source, "a system model", "model", "equations", trusted=True):
        try:
            with blaming(source):
                return toml_system(source, ends).given(mission_time=mission_time)
        except InputError as error:
            raise source.error(error.cause, error.line or 1) from error


def save_fault_tree(system: System, path: PathLike) -> None:
    """Write a system as a fault tree in Open-PSA XML.

    Parameters
    ----------
    system : System
        The system, with its laws.
    path : path
        The file.

    Raises
    ------
    InputError
        If the format cannot hold a law, or the file cannot be written.

    Examples
    --------
    >>> import symlogic as sl
    >>> sl.save_fault_tree(sl.k_of_n(2, 3).given(q=0.5), "vote.xml")
    >>> sl.minimal_cuts(sl.load_system("vote.xml")).count
    3
    """
    check_suffix(path, "a fault tree", "xml")
    write_text(path, write_open_psa(system, *as_gates(system)))
