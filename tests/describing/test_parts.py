"""One test over many files, of any rig."""

import numpy as np
import pytest

from tribofit import StudyError, read_file
from tribofit.describing import DescribeOptions, group_parts
from tribofit.ingest.building import build


def write(folder, name, start, header="Time [s];COF\n"):
    (path := folder / name).parent.mkdir(exist_ok=True)
    path.write_text(header + "".join(f"{t};0,3{t % 7}\n" for t in range(start, start + 40)))
    return path


def names(groups):
    return [[path.stem for path in group] for group in groups]


@pytest.mark.parametrize("later_header", ["Time [s];COF\n", ""])
def test_a_clock_that_goes_on_joins_numbered_files(tmp_path, later_header):
    paths = [write(tmp_path, "a1.csv", 0)]
    paths += [write(tmp_path, f"a{n + 1}.csv", 40 * n, later_header) for n in range(1, 12)]
    (parts,) = group_parts(sorted(paths))
    test = build(parts, DescribeOptions())
    assert test.channel("time").tolist() == list(range(480))
    assert "step" not in test.columns


def test_repeats_stay_apart_unless_it_is_stated(tmp_path):
    paths = [write(tmp_path, f"{name}.csv", 0) for name in ("x/a_10", "x/a_2", "x/b_1", "y/a_1")]
    assert len(group_parts(paths)) == 4
    assert names(group_parts(paths, "numbered")) == [["a_2", "a_10"], ["b_1"], ["a_1"]]
    assert names(group_parts(paths, "folder")) == [["a_2", "a_10", "b_1"], ["a_1"]]
    assert len(group_parts(paths, "all")) == 1
    assert names(group_parts(paths, [["b_1.csv", "x/a_*"]])) == [["b_1", "a_2", "a_10"], ["a_1"]]
    assert (np.diff(read_file(paths[0], join="numbered").channel("time")) > 0).all()
    for join, hint in ((["a_2.csv", "b_1.csv"], "a list of their own"), (["a*", "a_2*"], "twice")):
        with pytest.raises(StudyError, match=hint):
            group_parts(paths, join)
