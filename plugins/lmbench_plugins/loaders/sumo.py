"""SUMO's road networks, and the demand that goes with them."""

from typing import Literal

import numpy as np

import lmbench
from lmbench_plugins.loaders._documents.xml import root_element
from lmbench_plugins.loaders._sumo import demand
from lmbench_plugins.loaders._sumo.classes import TRAINS
from lmbench_plugins.loaders._sumo.network import OUTSIDE, Network, Routing

_USUAL = Routing()
_DECIMALS = 4


def read_sumo(
    source: lmbench.Source,
    vclass: str = _USUAL.vclass,
    max_speed: float | None = _USUAL.max_speed,
    minor_penalty: float = _USUAL.minor_penalty,
    turnaround_penalty: float = _USUAL.turnaround_penalty,
    tls_penalty: float = _USUAL.tls_penalty,
    fringe: Literal["drop", "keep"] = "drop",
) -> lmbench.Edges:
    """A SUMO network. A vertex is a street that `vclass` may use, and weights are seconds.

    An arc is a turn, and weighs as much as the way across the junction and the next street.
    """
    routing = Routing(vclass, max_speed, minor_penalty, turnaround_penalty, tls_penalty)
    network = Network(source, routing)
    tails, heads, across = network.turns()
    if not len(tails):
        raise source.error(
            f"no turn is open to the class {vclass}. Name another with --loader sumo:vclass=NAME."
        )
    if vclass == _USUAL.vclass and network.has_closed_streets:
        source.notice(
            f"took the {len(network.streets):,} streets that are open to the class {vclass}. "
            "--loader sumo:vclass=NAME takes another."
        )
    if not source.directed:
        source.notice(
            "warning: this is not how SUMO routes, as every turn can now be driven backwards. "
            "Add --directed."
        )
    if network.has_two_way_tracks and network.classes & TRAINS:
        source.notice("warning: SUMO lets trains reverse on its two-way tracks, and this does not.")
    along = np.array([network.seconds_along(edge) for edge in network.edges.values()])
    ids = np.array([street.number for street in network.streets])
    points = np.array([street.middle for street in network.streets])
    names, weights = [street.id for street in network.streets], across + along[heads]
    if fringe == "keep":
        hub = np.full(len(ids), len(network.edges))
        far = np.full(2 * len(ids), _longer_than_any_route(heads, weights))
        tails, heads, weights = np.r_[tails, ids, hub], np.r_[heads, hub, ids], np.r_[weights, far]
        ids, names, points = np.r_[ids, hub[0]], [*names, OUTSIDE], np.r_[points, [points.mean(0)]]
        source.notice(
            f"joined every street to the vertex {OUTSIDE}, so a distance of {2 * far[0]:,.0f} s "
            "means that there is no route. Use this graph only with --trips."
        )
    degrees = network.location.in_degrees(points)
    if degrees is None and network.location.projection != "!":
        source.notice("its projection is not UTM on WGS 84, so the streets stay on its own plane.")
    x, y = (points if degrees is None else degrees).T
    return lmbench.Edges(
        tails,
        heads,
        weights.round(_DECIMALS),
        directed=True,
        names=(ids, names),
        coordinates=(ids, x, y),
        on_plane=degrees is None,
        vertex_count=len(ids),
        unit_seconds=1.0,
    )


def _longer_than_any_route(heads: np.ndarray, weights: np.ndarray) -> float:
    """A route enters each street once at most."""
    slowest = np.zeros(heads.max() + 1)
    np.maximum.at(slowest, heads, weights)
    return float(np.ceil(slowest.sum()))


def _recognises(source: lmbench.Source) -> bool:
    return root_element(source) == "net"


@lmbench.hookimpl
def lmbench_loaders() -> list[lmbench.Loader]:
    trips = lmbench.TripReader(
        demand.read_demand, recognises=demand.recognises, extensions=(".rou.xml", ".trips.xml")
    )
    return [
        lmbench.Loader(
            "sumo", read_sumo, recognises=_recognises, extensions=(".net.xml",), trips=trips
        )
    ]
