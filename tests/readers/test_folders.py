import pytest

from ls_kos_plugin.errors import KosError
from ls_kos_plugin.readers import read_files
from tests.readers.samples import votes


def test_links_are_followed_once_and_a_broken_one_is_reported(save):
    folder = save("task,annotator,label\n1,north,x\n", "job/north.csv").parent
    elsewhere = save("task,annotator,label\n1,south,y\n", "drive/south.csv").parent
    (folder / "shared").symlink_to(elsewhere)
    (elsewhere / "back").symlink_to(folder)
    assert votes(read_files(folder)) == [("1", "north", "x"), ("1", "south", "y")]
    (folder / "west.csv").symlink_to(elsewhere / "gone.csv")
    with pytest.raises(KosError, match=r"Cannot read .*west\.csv"):
        read_files(folder)
