"""A binary heap in an array, whose user keeps count of its entries."""

from typing import Annotated

from controller.algorithms.steiner.compiler import Records, inner, record

ENTRY = record(key=float, tie=float, value=int)
Heap = Annotated[Records, ENTRY]


@inner
def push(heap: Heap, size: int, key: float, tie: float, value: int) -> int:
    """Returns the new size."""
    hole = size
    while hole > 0:
        parent = heap[(hole - 1) >> 1]
        if parent.key < key or (parent.key == key and parent.tie <= tie):
            break
        heap[hole] = parent
        hole = (hole - 1) >> 1
    heap[hole].key, heap[hole].tie, heap[hole].value = key, tie, value
    return size + 1


@inner
def pop(heap: Heap, size: int) -> tuple[float, int, int]:
    """Returns the least key, its value, and the new size. Of equal keys, that with the least tie is first."""
    key, value, size = heap[0].key, heap[0].value, size - 1
    last, hole = heap[size], 0
    while 2 * hole + 1 < size:
        left, right = heap[2 * hole + 1], heap[2 * hole + 2]
        child = 2 * hole + 1 + ((right.key < left.key) | ((right.key == left.key) & (right.tie < left.tie)))
        if last.key < heap[child].key or (last.key == heap[child].key and last.tie <= heap[child].tie):
            break
        heap[hole] = heap[child]
        hole = child
    heap[hole] = last
    return key, value, size
