import gc

import pytest

from mcbench.core import collector


@pytest.mark.parametrize("was_enabled", [True, False])
def test_a_users_collector_is_left_as_it_was_also_after_an_error(was_enabled):
    frozen = gc.get_freeze_count()
    (gc.enable if was_enabled else gc.disable)()
    try:
        with pytest.raises(ImportError), collector.importing():
            assert not gc.isenabled()
            raise ImportError
        assert gc.isenabled() == was_enabled
        assert gc.get_freeze_count() <= frozen
    finally:
        gc.enable()
