"""Reachability in a directed graph, given as a mapping from each node to its successors."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import TypeVar

from sympy.utilities.iterables import strongly_connected_components

Node = TypeVar("Node", bound=Hashable)


def reachable(successors: Mapping[Node, Iterable[Node]], starts: Iterable[Node]) -> set[Node]:
    """The starting nodes and all that paths from them lead to."""
    seen = set(starts)
    stack = list(seen)
    while stack:
        for node in successors[stack.pop()]:
            if node not in seen:
                seen.add(node)
                stack.append(node)
    return seen


def components(successors: Mapping[int, Iterable[int]]) -> list[list[int]]:
    """The strongly connected components, each after all those that it leads to."""
    edges = [(node, other) for node, others in successors.items() for other in others]
    return [sorted(group) for group in strongly_connected_components((list(successors), edges))]


def closed_components(successors: Mapping[int, Iterable[int]]) -> list[list[int]]:
    """The strongly connected components that no edge leaves."""
    return [
        group
        for group in components(successors)
        if {other for node in group for other in successors[node]} <= set(group)
    ]


def first_loop(successors: Mapping[int, Iterable[int]]) -> list[int] | None:
    """The first component that holds a cycle, if there is one."""
    groups = components(successors)
    return next((g for g in groups if len(g) > 1 or g[0] in successors[g[0]]), None)
