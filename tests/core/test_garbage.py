import subprocess
import sys

SCRIPT = """
import gc
from dessim.core.garbage import collect_seldom

collect_seldom()
at_the_start = gc.get_threshold()[0]
gc.collect()
print(at_the_start, gc.get_threshold()[0])
"""


def test_only_the_first_collection_is_put_off_for_long():
    at_the_start, later = map(int, subprocess.check_output([sys.executable, "-c", SCRIPT]).split())
    assert at_the_start > later > 2000
