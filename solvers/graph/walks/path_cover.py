"""How many detours it takes to visit a set of nodes in a digraph.

Cut a walk at each stop that is not the first visit to a wanted node. The pieces are disjoint paths
that cover the wanted nodes, so a lower bound on the paths of a cover bounds the detours. Nodes and
sets of them are bit masks.
"""

from collections.abc import Iterator, Mapping

_WALKER = 1


class PathCover:
    def __init__(self, successors: Mapping[int, int]) -> None:
        # Nodes move up one bit, and the lowest stands for the walker, where a path must start.
        self._out = {node << 1: (after & ~node) << 1 for node, after in successors.items()}
        self._either = dict(self._out)
        for node, after in self._out.items():
            for other in _members(after):
                self._either[other] |= node
        self._known: dict[tuple[int, int], int] = {}

    def detours(self, wanted: int, first: int) -> int:
        """At least this many stops are wasted, if the walk must go on to a node of `first`."""
        key = wanted, first & wanted
        if key not in self._known:
            self._out[_WALKER] = self._either[_WALKER] = key[1] << 1
            self._known[key] = self._fewest_paths(wanted << 1 | _WALKER) - 1
        return self._known[key]

    def _fewest_paths(self, nodes: int) -> int:
        if _reached(self._out, _WALKER, nodes) == nodes:
            paths = self._paths_by_ends(nodes)
        else:
            paths, left = 0, nodes
            while left:
                part = _reached(self._either, left & -left, left)
                paths += self._paths_by_ends(part)
                left ^= part
            paths = max(paths, 2)
        return max(paths, self._without_successor(nodes))

    def _paths_by_ends(self, part: int) -> int:
        """A path has two ends, and a node with under two neighbours must be one."""
        either, ends = self._either, 0
        beside_walker = either[_WALKER]
        for node in _members(part):
            neighbours = (either[node] & part).bit_count()
            if node == _WALKER:
                ends += 1 if neighbours else 2
            elif neighbours < 2:
                ends += 2 - neighbours - bool(node & beside_walker)
        return max(1, (ends + 1) // 2)

    def _without_successor(self, nodes: int) -> int:
        """The nodes that a maximum matching to successors leaves out: each ends a path."""
        out, free = self._out, nodes
        taken_by: dict[int, int] = {}
        waiting = []
        for node in _members(nodes):
            if options := out[node] & free:
                taken_by[options & -options] = node
                free ^= options & -options
            else:
                waiting.append(node)
        unmatched = 0
        for node in waiting:
            if taken := _augment(out, node, nodes, free, taken_by):
                free ^= taken
            else:
                unmatched += 1
        return unmatched


def _augment(out: dict[int, int], start: int, unseen: int, free: int, owner: dict[int, int]) -> int:
    """Give `start` a successor by passing others along. Returns the free node used, or 0."""
    came_from = {start: (0, 0)}
    queue = [start]
    for node in queue:
        options = out[node] & unseen
        if last := options & free:
            target = last = last & -last
            while node:
                owner[target] = node
                node, target = came_from[node]
            return last
        unseen ^= options
        for target in _members(options):
            came_from[owner[target]] = node, target
            queue.append(owner[target])
    return 0


def _reached(links: dict[int, int], start: int, within: int) -> int:
    reached = pending = start
    while pending:
        node = pending & -pending
        new = links[node] & within & ~reached
        reached |= new
        pending = pending ^ node | new
    return reached


def _members(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest
        mask ^= lowest
