"""`from_pandas`."""

import numpy as np
import pandas as pd
import pytest
from reading import failure_probabilities, read, shape

from bddrel import ModelError, from_pandas

TABLE = "id,from,to,reliability,oneway\nx,1,2,0.9,yes\ny,2,3,,no\n"
LINKS = pd.DataFrame(
    {"id": ["x", "y"], "from": [1, 2], "to": [2.0, 3.0], "reliability": [0.9, None], "oneway": [True, False]}
)
ASKED = {"source": 1, "target": 3, "reliability": 0.5}


@pytest.mark.parametrize(
    "links",
    [
        LINKS,
        LINKS.convert_dtypes(),
        LINKS.astype({"reliability": "float32", "id": "category"}),
        LINKS.astype({"reliability": "Float32"}),
        LINKS.set_index("id"),
        LINKS.set_index(["from", "to"], drop=False),
        LINKS.set_index(["from", "to"]),
        LINKS.set_axis([7, 9]),
    ],
)
def test_a_frame_is_read_as_its_table_is(links):
    assert from_pandas(links, **ASKED) == read("a.csv", TABLE, **ASKED)


def test_nodes_durations_and_distributions():
    links = pd.DataFrame(
        {"source": ["a", "a"], "target": ["b", "b"], "capacity": [np.array([0.5, 0.5]), {0: 0.25, 7: 0.75}]}
    )
    nodes = pd.DataFrame(
        {"mttf": pd.to_timedelta(["7 h", None]), "MTTR (h)": [1, None], "lat": 5, "lon": [-1.5, 2]}, ["a", "b"]
    )
    model = from_pandas(links, nodes, source="a", target="b", demand=1)
    assert failure_probabilities(model.components) == pytest.approx([0.5, 0.25, 0.125])
    assert model.coordinates == {"a": (-1.5, 5, True), "b": (2, 5, True)}


def test_a_square_frame_is_a_matrix():
    model = from_pandas(pd.DataFrame([[0, 0.75], [0.75, 0]]), terminals="all", probability_is="reliability")
    assert (shape(model), failure_probabilities(model.links)) == ("0-1", [0.25])


@pytest.mark.parametrize(
    ("links", "message"),
    [
        ([], "expected a pandas DataFrame"),
        (pd.DataFrame({"a": [1], "b": [3]}), "none of the columns 'a', 'b' name the two ends"),
        (LINKS.assign(reliability=[0.9, 7]), "row 1, column 'reliability'"),
        (LINKS.assign(to=[2, None]), "row 1: `to` is missing"),
        (LINKS[:0], "no links"),
    ],
)
def test_bad_frames(links, message):
    with pytest.raises(ModelError, match=message):
        from_pandas(links, **ASKED)
