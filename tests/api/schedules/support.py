"""Small networks and schedules for them, and hopping written from its definition."""

import math
from pathlib import Path

import meshsim

HEADER = "slotOffset,channelOffset,src,dest"
LINE = {
    "channels": list(range(11, 27)),
    "radios": 1,
    "capacity": "250 kbit/s",
    "links": [[1, 2], [2, 3], [3, 4]],
    "demands": [{"from": 4, "to": 1, "rate": "10 kbit/s"}],
}


def line(**changes):
    return meshsim.load(LINE | changes)


def written(*lines, name="s.csv"):
    """In the current folder."""
    Path(name).write_text("".join(f"{each}\n" for each in lines))
    return name


def drawn(network, random, slots, cells, hopping=()):
    """Rows of (slot, from, to, channel or offset), on links with every channel they meet."""
    choices = [
        (a, b, lane)
        for (a, b), link in network.links.items()
        for lane in (range(len(hopping)) if hopping else link.capacity)
        if set(hopping) <= set(link.capacity)
    ]
    return sorted(
        {(random.randrange(slots), *random.choice(choices)) for _ in range(cells * bool(choices))}
    )


def table(rows, hopping=()):
    names = "slot_offset", "from", "to", "channel_offset" if hopping else "channel"
    return [names, (0,), *rows]


def unrolled(rows, slots, hopping=()):
    frame = [[] for _ in range(math.lcm(slots, len(hopping) or 1))]
    for n, active in enumerate(frame):
        for slot, a, b, lane in rows:
            if slot == n % slots:
                active.append((a, b, hopping[(n + lane) % len(hopping)] if hopping else lane))
    return frame


def row_of(cell):
    lane = cell.channel if cell.channel_offset is None else cell.channel_offset
    return cell.slot, cell.source, cell.target, lane


def followed(rows, *moves):
    new = {
        row_of(move): (
            move.new_slot,
            move.source,
            move.target,
            move.new_channel if move.new_channel_offset is None else move.new_channel_offset,
        )
        for move in moves
    }
    return [new.get(row, row) for row in rows]
