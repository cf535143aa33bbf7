"""A converted case as plain values."""

import cpmarket


def blocks(case):
    return {
        block.unit: (genco.name, float(block.capacity), float(block.cost), genco.strategic)
        for genco in case.gencos
        for block in genco.blocks
    }


def series(columns):
    return {unit: list(values) for unit, values in columns.items()}


def changed(files, name, old, new):
    assert old in files[name]
    return files | {name: files[name].replace(old, new)}


def floats(*values):
    return tuple(None if value is None else float(value) for value in values)


def minimums(case):
    return {
        block.unit: floats(block.must_run, block.min_output)
        for block in case.blocks
        if block.must_run or block.min_output
    }


def bids(case):
    return [floats(bid.quantity, bid.price) for bid in case.demand_bids]


def stores(case):
    """Owner, power, energy, charging power and the two efficiencies."""
    own = blocks(case)
    return {
        s.unit: (
            *own[s.unit][:2],
            *floats(s.energy, s.charge_power, s.charge_efficiency, s.discharge_efficiency),
        )
        for s in case.storage
    }


def demands(case):
    return {zone.name: float(zone.demand) for zone in case.network.zones}


def lines(case):
    return {
        line.name: (
            line.start,
            line.end,
            *floats(line.capacity, line.reverse_capacity, line.reactance, line.shift),
        )
        for line in case.network.lines
    }


def prices(case, bus=None):
    hours = range(1, len(case.hours) + 1) if case.hours else [None]
    cleared = [cpmarket.clear(case, hour=hour) for hour in hours]
    return [each.price if bus is None else each.prices[bus] for each in cleared]
