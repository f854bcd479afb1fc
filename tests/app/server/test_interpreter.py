import threading

from becflow.app.server import interpreter, one_at_a_time


def entered_while_another_thread_is_inside(seconds):
    def enter():
        with one_at_a_time():
            entered.set()

    entered, thread = threading.Event(), threading.Thread(target=enter)
    with one_at_a_time():
        thread.start()
        meanwhile = entered.wait(seconds)
    thread.join()
    return meanwhile


def test_a_thread_waits_for_a_short_block_but_not_for_a_long_one(monkeypatch):
    assert entered_while_another_thread_is_inside(60)
    monkeypatch.setattr(interpreter, "_PATIENCE", 600)
    assert not entered_while_another_thread_is_inside(0.1)
