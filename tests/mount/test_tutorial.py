"""The README's example and the tutorial, typed as they stand."""

import shutil

import pytest
from conftest import ROOT, is_mounted
from manual import sections_of

TUTORIAL = sections_of("docs/tutorial.md")


def test_the_example_in_the_readme(reader):
    reader.follow(*sections_of("README.md")["Example"].blocks("console"))
    assert not is_mounted(reader.home / "mnt")
    assert reader.type("seriesfs cat archive room/agg/count,last") == "count,last\n44641,21.3\n"


def test_the_tutorial(reader):
    # test_install.py covers the installation.
    reader.follow(*(block for heading, section in TUTORIAL.items() if heading != "Install"
                    for block in section.blocks("console")))
    assert reader.read("week.svg") == (ROOT / "docs/tutorial.svg").read_text("utf-8"), (
        f"the picture is out of date: copy {reader.home}/week.svg to docs/tutorial.svg")
    assert sorted(path.name for path in reader.home.iterdir()) == [
        "lab", "lab.archive", "week.csv", "week.svg"]


@pytest.mark.parametrize("awk", ["mawk", "gawk"])
def test_either_awk_makes_the_tutorials_readings(reader, awk):
    if not shutil.which(awk):
        pytest.skip(f"{awk} is not installed")
    (reader.programs / "awk").symlink_to(shutil.which(awk))
    for heading in ("Mount an archive", "Store some readings", "Ask questions"):
        reader.follow(*TUTORIAL[heading].blocks("console"))


@pytest.mark.parametrize("block", [
    "$ echo 1\n2\n",
    "$ echo 1\n",
    "$ echo 1 >&2\n",
    "$ false\n",
    "$ false  # a comment\n",
    "$ echo 1  # a comment\n2\n",
    "$ true  # fails\n",
    "$ true  # until Ctrl-C\n",
    "$ echo a1  # yours will differ\nb2\n",
    "$ echo 'no end\n",
    "",
])
def test_a_page_that_is_wrong_is_noticed(reader, block):
    with pytest.raises(AssertionError):
        reader.follow(block)
