import gc

import pytest

from lmbench.base.startup import lasting_objects


def test_garbage_made_afterwards_is_still_collected():
    usual = gc.get_threshold()
    try:
        with lasting_objects():
            lasting = []
        later = []
        watched = {id(thing) for thing in gc.get_objects()}
    finally:
        gc.unfreeze()
    assert id(later) in watched
    assert id(lasting) not in watched
    assert gc.get_threshold() == usual


def test_a_failed_import_leaves_the_collector_as_it_was():
    usual = gc.get_threshold()
    with pytest.raises(ImportError), lasting_objects():
        raise ImportError
    assert gc.get_threshold() == usual
