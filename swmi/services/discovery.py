"""Finds the services: those in this package, and those that other packages declare as entry points."""

import pkgutil
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, wraps
from importlib import import_module
from importlib.metadata import EntryPoint, entry_points
from typing import TypeVar

import swmi.services
from swmi.core.errors import UserError
from swmi.core.timers import TIMERS, TimerSpec
from swmi.pdu import catalogue
from swmi.services.contract import Service

GROUP = "swmi.services"
T = TypeVar("T")


def once(load: Callable[[], T]) -> Callable[[], T]:
    """Caches a UserError too: importing a broken module again would clash with what it had declared."""

    @cache
    def outcome() -> T | UserError:
        try:
            return load()
        except UserError as error:
            return error

    @wraps(load)
    def loaded() -> T:
        if isinstance(result := outcome(), UserError):
            raise UserError(*result.args) from result.__cause__
        return result

    return loaded


@contextmanager
def blaming(plug_in: str) -> Iterator[None]:
    """Turns a plug-in's exception into a UserError that names it. A built-in's is our bug, and passes."""
    try:
        yield
    except Exception as error:
        if not plug_in:
            raise
        raise UserError(f"{plug_in}: {_describe(error)}") from error


@once
def services() -> tuple[Service, ...]:
    """Every service, in the order of invocation. Raises UserError if a plug-in is broken."""
    catalogue.families()  # declares our own PDUs first, so that a clash shows in the plug-in's import
    names = (f"swmi.services.{each.name}" for each in pkgutil.iter_modules(swmi.services.__path__))
    found = [module.SERVICE for module in map(import_module, names) if hasattr(module, "SERVICE")]
    found += map(_load, sorted(entry_points(group=GROUP), key=_plug_in))
    catalogue.pdus.cache_clear()  # the plug-ins may have declared more
    _check_claims(found)
    return tuple(sorted(found, key=lambda service: (service.order, service.name)))


def load_plug_in_pdus() -> None:
    """For the commands that only read and write PDUs. Without plug-ins they need not import the node."""
    if entry_points(group=GROUP):
        services()


def subscribable() -> list[str]:
    """What a subscriber's `services` may list."""
    return [service.name for service in services() if service.subscribable]


def all_timers() -> list[TimerSpec]:
    return [*TIMERS, *(timer for service in services() for timer in service.timers)]


def _plug_in(entry: EntryPoint) -> str:
    return f"plug-in package {entry.dist.name if entry.dist else entry.name!r}"


def _load(entry: EntryPoint) -> Service:
    with blaming(_plug_in(entry)):
        target = entry.load()
        if not isinstance(service := getattr(target, "SERVICE", target), Service):
            raise UserError(f"{entry.value} is neither a swmi.plugin.Service nor a module with a SERVICE")
    return replace(service, plug_in=_plug_in(entry))


def _check_claims(found: list[Service]) -> None:
    """The built-ins come first, so a plug-in is the one to be told."""
    owners = {f"the timer {timer.key!r}": "swmi" for timer in TIMERS}
    for service in found:
        claims = [f"the name {service.name!r}"]
        claims += [f"the timer {timer.key!r}" for timer in service.timers]
        claims += [f"SS type {ss_type}" for ss_type in service.ss_types]
        for claim in claims:
            if claim in owners:
                raise UserError(f"{service.plug_in or service.name}: {claim} is taken by {owners[claim]}")
            owners[claim] = service.plug_in or "swmi"


def _describe(error: Exception) -> str:
    """The exception, and in place of its traceback the last line of the plug-in that ran."""
    if isinstance(error, UserError):
        return str(error)
    places = [
        f" ({frame.f_code.co_filename}, line {line})"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__", "").partition(".")[0] not in ("swmi", "importlib", "contextlib")
    ]
    return f"{type(error).__name__}: {error}{places[-1] if places else ''}"
