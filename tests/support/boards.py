from dataclasses import replace

import numpy as np

from vrptw_kernels.anneal.annealer import Annealer
from vrptw_kernels.anneal.instance import PreparedInstance, Tuning
from vrptw_kernels.anneal.replicas.board import Board, Part
from vrptw_plugin.model.scaling.scaled import served_stops


def board_for(scaled):
    """With a greedy plan, in one part."""
    data, count = scaled.dense(), scaled.stop_count
    chain = Annealer(PreparedInstance(data, Tuning()), 0)
    chain.insert(range(count))
    fleet = replace(data.fleet, start=data.fleet.start - count, end=data.fleet.end - count)
    board = Board(data.stops, fleet, Tuning(), [0])
    board.set_plan(chain.tours())
    stops = np.union1d(served_stops(chain.tours()), np.flatnonzero(np.isfinite(data.stops.penalty)))
    places = np.ix_(*[np.r_[count : len(data.distance), stops]] * 2)
    board.set_parts([Part(stops, data.distance[places], data.duration[places])])
    return board
