"""Row numbers are not taken for the names of nodes, risks or types."""

import pytest
from reading import failure_probabilities, node_failure_probabilities, read_with_tables, workbook

from bddrel import ModelError

LINKS = "from,to,unreliability\n1,2,0\n2,3,0\n"
ROW_HEADERS = ["No", "No.", "#", "FID", "OBJECTID", "index", "Unnamed: 0", "", "Row", "S/N", "Nr", "Sl. No."]


@pytest.mark.parametrize("names", ["Bus", "node_id", "Substation", "bus_i", "Name"])
@pytest.mark.parametrize("numbers", ROW_HEADERS)
def test_row_numbers_give_way_to_names(numbers, names):
    model = read_with_tables(LINKS, nodes=f"{numbers},{names},unreliability\n1,3,0.5\n2,1,0.25\n3,2,0.125\n")
    assert (node_failure_probabilities(model), model.warnings) == ({"3": 0.5, "1": 0.25, "2": 0.125}, ())


def test_in_a_workbook_and_with_the_numbers_last():
    rows = [["Bus", "unreliability", "No"], [3, 0.5, 1], [1, 0.25, 2]]
    assert node_failure_probabilities(read_with_tables(LINKS, nodes=workbook(rows))) == {"3": 0.5, "1": 0.25}


@pytest.mark.parametrize(
    "table",
    [
        "ID,Bus,unreliability\n1,3,0.5\n2,1,0.25\n",
        "Bus,Name,unreliability\n1,3,0.5\n2,1,0.25\n",
        "No,Ort,unreliability\n1,3,0.5\n2,1,0.25\n",
        "No,Bus,unreliability\n1,3,0.5\n2,7,0.25\n",
        "ID,Bus,unreliability\n1,3,0.5\n2,7,0.25\n",
    ],
)
def test_two_columns_that_could_name_the_nodes_are_refused(table):
    with pytest.raises(ModelError, match=r"could each name the nodes.*--column"):
        read_with_tables(LINKS, nodes=table)
    first, second, _ = table.split(",", 2)
    assert node_failure_probabilities(read_with_tables(LINKS, nodes=table, columns={first: "id"}))["1"] == 0.5
    assert node_failure_probabilities(read_with_tables(LINKS, nodes=table, columns={second: "id"}))["3"] == 0.5


@pytest.mark.parametrize("spelling", ["Bus {}", "0{}", "{}.0"])
def test_row_numbers_do_not_win_because_the_names_are_spelled_otherwise(spelling):
    with pytest.raises(ModelError, match="could each name the nodes"):
        read_with_tables(
            LINKS, nodes=f"No,Bus,unreliability\n1,{spelling.format(3)},0.5\n2,{spelling.format(1)},0.25\n"
        )


@pytest.mark.parametrize(
    "table",
    [
        "No,Name,unreliability\n1,Mill,0.5\n2,Quay,0.25\n",
        "No,Bus,unreliability\n1,1,0.5\n2,2,0.25\n",
        "id,Site,unreliability\n1,3,0.5\n2,3,0.25\n",
        "id,zone,unreliability\n1,2,0.5\n2,1,0.25\n",
        "No,x,y,unreliability\n1,2,3,0.5\n2,1,1,0.25\n",
        "# ours, with availability\n#,unreliability\n1,0.5\n2,0.25\n",
    ],
)
def test_numbers_that_are_the_only_names_stay(table):
    assert node_failure_probabilities(read_with_tables(LINKS, nodes=table)) == {"1": 0.5, "2": 0.25}


@pytest.mark.parametrize(
    ("table", "cells"),
    [
        ("No,Type,unreliability\n1,2,0.5\n2,1,0.25\n", (2, 1)),
        ("No,Type,unreliability\n1,aerial,0.5\n2,buried,0.25\n", ("aerial", "buried")),
        ("No,Type,unreliability\n1,aerial,0.5\n2,buried,0.25\n", (1, 2)),
    ],
)
def test_types_go_by_the_column_that_the_links_use(table, cells):
    assert failure_probabilities(
        read_with_tables("from,to,type\na,b,{}\nb,c,{}\n".format(*cells), types=table).links
    ) == [0.5, 0.25]


def test_risks_do_not_go_by_row_numbers():
    model = read_with_tables(
        "from,to,reliability,SRLG\na,b,1,1\nb,c,1,2\n", risks="No,SRLG,unreliability\n1,2,0.5\n2,1,0.25\n"
    )
    assert {risk.members: risk.law["unreliability"] for risk in model.dependence.shared_risks} == {
        ("b-c",): 0.5,
        ("a-b",): 0.25,
    }
