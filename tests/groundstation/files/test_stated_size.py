import bz2
import io

import pytest

from groundstation.files.stated_size import stated_size


@pytest.mark.parametrize("line", [b"0.1,0.2\n", b"aaaab"])
def test_bzip2s_blocks_tell_a_size_that_is_never_too_large(line):
    content = line * (10**6 // len(line))
    stated = stated_size(io.BytesIO(2 * bz2.compress(content, 1)))
    assert 0.6 < stated / (2 * len(content)) <= 1
