"""A whole Open-PSA model: several top gates, event trees and phases."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from symlogic.core.bulk import collector_paused
from symlogic.core.errors import InputError, warn
from symlogic.core.limits import SHORT_LIMIT
from symlogic.core.numbers import checked
from symlogic.core.view import abridged, counted
from symlogic.formats.files import PathLike, Source, read_source
from symlogic.formats.sniffing import expecting
from symlogic.formats.systems.open_psa.reader import OpenPsa, Phase, Share, Target
from symlogic.reliability.models.system import System
from symlogic.reliability.plants.substitutions import rewritten
from symlogic_solvers.runtime import Budget


@dataclass(frozen=True, repr=False, eq=False)
class PlantModel:
    """The result of `load_model`. Give it to `quantify`, or take one `system` from it.

    Attributes
    ----------
    name : str
        The name of the file.
    top_gates : tuple of str
        The gates that no other gate uses.
    sequences : tuple of str
        The sequences of the event trees, each as ``initiating event.sequence``.
    phases : tuple of str
        The phases, each as ``alignment.phase``.

    Examples
    --------
    >>> from pathlib import Path
    >>> import symlogic as sl
    >>> _ = Path("two.xml").write_text('''<opsa-mef>
    ...   <define-gate name="on"><event name="a"/></define-gate>
    ...   <define-gate name="off"><not><event name="a"/></not></define-gate>
    ...   <define-basic-event name="a"><float value="0.25"/></define-basic-event>
    ... </opsa-mef>''')
    >>> model = sl.load_model("two.xml")
    >>> model.top_gates, model.system("off").works()
    (('on', 'off'), False)
    """

    name: str
    _file: OpenPsa
    _targets: tuple[Target, ...]
    _phases: tuple[Phase, ...]
    #: Reads the model again, with these values of its parameters.
    _reread: Callable[[Mapping[str, float]], PlantModel]
    #: Changes each system's laws.
    _revise: Callable[[System], System] | None = None

    @property
    def top_gates(self) -> tuple[str, ...]:
        return tuple(target.name for target in self._targets if target.kind == "gate")

    @property
    def sequences(self) -> tuple[str, ...]:
        return tuple(target.label for target in self._targets if target.kind == "sequence")

    @property
    def phases(self) -> tuple[str, ...]:
        return tuple(f"{phase.alignment}.{phase.name}" for phase in self._phases if phase.name)

    def system(self, top: str | None = None, phase: str | None = None) -> System:
        """One gate or sequence in one phase, for `minimal_cuts`, `importance` and the rest."""
        source = self._file.model.source
        targets = self._targets if top is None else self._file.targets(top)
        phases = self._phases if phase is None else self._file.phases_named(phase)
        every = "`symlogic reliability` and `quantify` report them all"
        if not targets:
            raise source.error("the model has no gates", 1)
        if len(targets) > 1:
            kinds = "top gates" + " and sequences" * any(t.kind != "gate" for t in targets)
            names = abridged([target.label for target in targets])
            targets[1].element.fail(f"choose with --top among the {kinds} {names}; {every}")
        if len(phases) > 1:
            names = abridged([phase.name for phase in phases])
            raise source.error(f"choose with --phase among the phases {names}; {every}", 1)
        shares = shares_of(self, targets[0], phases[0], Budget(SHORT_LIMIT))
        if len(shares) != 1:
            targets[0].element.fail(f"{targets[0].name!r} is a sum, not one system; {every}")
        if shares[0].frequency is not None or shares[0].weight != 1:
            warn(f"the frequency and the factors of {targets[0].name!r} are left to `quantify`")
        return shares[0].system

    def __repr__(self) -> str:
        parts = (self.top_gates, "top gate"), (self.sequences, "sequence"), (self.phases, "phase")
        facts, file = [counted(len(names), noun) for names, noun in parts], self._file
        facts += [] if file.mission_time is None else [f"over {file.mission_time} hours"]
        facts += [f"{element.get('name')} set" for element in file.changes]
        return f"{self.name}: {', '.join(facts)}"


def cases_of(model: PlantModel) -> tuple[tuple[Target, ...], tuple[Phase, ...]]:
    return model._targets, model._phases


def file_of(model: PlantModel) -> OpenPsa:
    return model._file


def revised(model: PlantModel, revise: Callable[[System], System]) -> PlantModel:
    return replace(model, _revise=revise)


def has_parameter(model: PlantModel, name: str) -> bool:
    return name in model._file.model.parameters.known


def with_parameter(model: PlantModel, name: str, value: float) -> PlantModel:
    return replace(model._reread({name: value}), _revise=model._revise)


def shares_of(model: PlantModel, target: Target, phase: Phase, budget: Budget) -> list[Share]:
    """With the substitutions applied."""
    shares, revise = model._file.shares(target, phase), model._revise or (lambda system: system)
    return [s._replace(system=revise(rewritten(s.system, s.rewrites, budget))) for s in shares]


def load_model(
    *paths: PathLike,
    top: str | None = None,
    phase: str | None = None,
    mission_time: float | None = None,
    house_events: Mapping[str, bool] | None = None,
    parameters: Mapping[str, float] | None = None,
) -> PlantModel:
    """Read a whole Open-PSA model, with all its top gates, event trees and phases.

    Parameters
    ----------
    *paths : path
        The XML files. Those that they include are read too.
    top : str, optional
        Keep only this gate, sequence or consequence.
    phase : str, optional
        Keep only this phase, or the phases of this alignment.
    mission_time : float, optional
        In hours; by default 8760. A phase lasts its fraction of it.
    house_events : dict, optional
        True or false by name, in place of what the file says.
    parameters : dict, optional
        Values by name, each in the unit that the file declares for it. The name of an initiating
        event sets its frequency.

    Returns
    -------
    PlantModel
        The model, for `quantify`.

    Raises
    ------
    InputError
        If a file cannot be read, or a name is unknown. The message names the line and the cause.

    Examples
    --------
    >>> from pathlib import Path
    >>> import symlogic as sl
    >>> _ = Path("two.xml").write_text('''<opsa-mef>
    ...   <define-gate name="on"><event name="a"/></define-gate>
    ...   <define-gate name="off"><not><event name="a"/></not></define-gate>
    ...   <define-basic-event name="a"><float value="0.25"/></define-basic-event>
    ... </opsa-mef>''')
    >>> sl.load_model("two.xml")
    two: 2 top gates, 0 sequences, 0 phases
    """
    sources = list(map(read_source, paths))
    return read_model(sources, top, phase, mission_time, house_events, parameters)


@collector_paused()
def read_model(
    sources: Sequence[Source],
    top: str | None,
    phase: str | None,
    mission_time: float | None,
    house_events: Mapping[str, bool] | None,
    parameters: Mapping[str, float] | None,
) -> PlantModel:
    if mission_time is not None:
        checked(mission_time, "the mission time")
    if not sources:
        raise InputError("give the XML files of a model")

    def reread(values: Mapping[str, float]) -> PlantModel:
        changed = {**(parameters or {}), **values}
        return read_model(sources, top, phase, mission_time, house_events, changed)

    with expecting(sources[0], "a fault tree", "fault tree", trusted=True):
        file = OpenPsa(sources, mission_time, house_events or {}, parameters or {})
        return PlantModel(
            sources[0].stem, file, (*file.targets(top),), (*file.phases_named(phase),), reread
        )
