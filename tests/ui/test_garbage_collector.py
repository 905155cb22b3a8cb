import sys
import threading
import weakref

from PySide6.QtWidgets import QWidget

from rmmconsole.ui.garbage_collector import GarbageCollector
from rmmconsole.ui.qt_application import application


def discarded_widget():
    widget = QWidget()
    widget.cycle = widget
    return weakref.ref(widget)


def test_a_discarded_widget_is_freed_by_the_event_loop_and_by_no_allocation(until):
    assert GarbageCollector.of(application()) is GarbageCollector.of(application())
    widget, heap = discarded_widget(), []

    def allocate():
        heap.extend([] for _ in range(100_000))

    worker = threading.Thread(target=allocate)
    worker.start()
    worker.join()
    allocate()
    assert widget() is not None
    until(lambda: widget() is None)


def test_one_that_had_lived_long_is_freed_only_once_the_heap_has_grown(qapp):
    collector = GarbageCollector(qapp)
    collector.stop()
    collector.deleteLater()

    def a_minute():
        for _ in range(60):
            collector.timeout.emit()

    widget = discarded_widget()()
    a_minute()
    widget = weakref.ref(widget)
    a_minute()
    assert widget() is not None
    widget().ballast = [object() for _ in range(sys.getallocatedblocks() // 5)]
    a_minute()
    assert widget() is None
