"""Capacities and flows in different units."""

import json
from decimal import Decimal

import networkx as nx
import pytest
from command_line import run
from reading import read, read_with_tables, workbook

import bddrel
from bddrel import ModelError
from bddrel.model.document import sha256

ENDS = {"source": "s", "target": "t"}


def network(link_header, node_header, node_cell=800, **options):
    links = f"from,to,unreliability,{link_header}\ns,a,0.5,5\na,t,0,5\n"
    return read_with_tables(links, nodes=f"id,{node_header}\na,{node_cell}\n", **ENDS, **options)


def capacities(model):
    return [part.law["capacity"] for part in model.components]


@pytest.mark.parametrize(
    ("of_links", "of_nodes", "carried"),
    [
        ("MW", "kW", "0.8"),
        ("kW", "GW", "8e8"),
        ("Gbps", "Mbit/s", "0.8"),
        ("Mb/s", "MB/s", "6400"),
        ("m3/h", "l/s", "2880"),
        ("m³/d", "m3 per hour", "19200"),
        ("kA", "A", "0.8"),
        ("t/h", "kg/s", "2880"),
    ],
)
def test_units_are_converted_to_that_of_the_links(of_links, of_nodes, carried):
    headers = f"Capacity ({of_links})", f"Capacity [{of_nodes}]"
    model = network(*headers, demand=f"2 {of_links}")
    assert (capacities(model), model.demand, model.warnings) == ([5, 5, Decimal(carried)], 2, ())
    with pytest.raises(ModelError, match=f"demand: the number has no unit.*{of_links}.*{of_nodes}"):
        network(*headers, demand=2)


def test_a_small_site_limits_the_flow():
    model = network("Capacity (MW)", "capacity_kw", demand="900 kW")
    assert (model.demand, bddrel.exact(model).unreliability.lower) == (Decimal("0.9"), 1)
    assert model.metadata.overrides["demand"].value == "900 kW"
    assert "unit of every flow" in model.warnings[0]


def test_the_unit_is_one_that_needs_no_rounding():
    model = network("Capacity (l/s)", "Capacity (m3/h)", 100, demand="2 l/s")
    assert (capacities(model), model.demand) == ([18, 18, 100], Decimal("7.2"))


@pytest.mark.parametrize(
    "header", ["Rating kW", "kW limit", "p_max_kw", "maxkW", "Rating (in kW)", "Limit [kilowatts]"]
)
def test_a_named_column_keeps_its_unit(header):
    model = network("Capacity (MW)", header, columns={header: "capacity"}, demand="2 MW")
    assert capacities(model)[2] == Decimal("0.8")


@pytest.mark.parametrize("unit", ["Gbps", "gpm", "MGD", "100 MW", "x1000 kW", "MWh"])
def test_units_that_cannot_be_converted_are_refused(unit):
    header = f"Limit ({unit})"
    with pytest.raises(ModelError, match="cannot be converted"):
        network("Capacity (MW)", header, columns={header: "capacity"}, demand=2)
    assert network("Capacity (MW)", header, columns={header: "capacity (MW)"}, demand=2)


def test_a_scale_that_is_not_applied_gets_a_warning():
    table = "from,to,reliability,Limit (x100)\ns,t,0.5,5\n"
    assert "same scale" in read("a.csv", table, columns={"Limit (x100)": "capacity"}, demand=2).warnings[0]


def test_one_unit_changes_no_number():
    bare, named = network("Capacity", "Capacity", demand=2), network("Capacity (MW)", "Capacity MW", demand=2)
    assert (sha256(named), named.warnings) == (sha256(bare), ())
    for headers, words in [
        (("Capacity", "Capacity (kW)"), "no unit are taken to be in 'kW'"),
        (("Capacity (MVA)", "Capacity (MW)"), "power factor"),
    ]:
        model = network(*headers, demand=2)
        assert sha256(model) == sha256(bare)
        assert words in model.warnings[0]
    with pytest.raises(ModelError, match="no capacity names a unit"):
        network("Capacity", "Capacity", demand="2 MW")


def test_a_flow_of_water_is_read_only_for_a_question_of_flow():
    assert not network("Capacity (l/s)", "Capacity (m3/h)").demand


def test_types_risks_distributions_and_supplies():
    links = "from,to,type,Capacity (MW)\ns,a,cable,\na,t,,0:0.5 2:0.5\nt,u,,500 kW\n"
    types = "type,Capacity (kW)\ncable,0:0.25 1500:0.75\n"
    asked = {"sources": "s=1 GW", "targets": {"t": "250 kW", "u": "0.25 MW"}, "reliability": 1}
    model = read_with_tables(links, types=types, **asked)
    assert capacities(model) == [{0: 0.25, 1.5: 0.75}, {0: 0.5, 2: 0.5}, 0.5]
    assert bddrel.exact(model).unreliability_text(3) == "0.625"
    for bare in ({"sources": "s=100"}, {"set": ["t-u.capacity=3"]}, {"nodes": "id,capacity\na,3\n"}):
        with pytest.raises(ModelError, match="has no unit"):
            read_with_tables(links, types=types, **asked | bare)


def test_attributes_of_a_graph():
    graph = nx.Graph([("s", "t", {"capacity_gbps": 10, "reliability": 0.5})], demand="1 Gbps")
    graph.nodes["t"]["node_capacity_mbps"] = 100
    assert capacities(bddrel.from_networkx(graph, **ENDS)) == [10, Decimal("0.1")]
    assert graph.graph == {"demand": "1 Gbps"}


def test_a_workbook_with_a_sheet_of_nodes_and_units_in_its_formats():
    def prepare(sheet):
        sheet["D2"].number_format = '0 "MW"'
        nodes = sheet.parent.create_sheet("Nodes")
        for row in (["id", "Capacity (kW)"], ["t", 800]):
            nodes.append(row)

    data = workbook([["from", "to", "reliability", "Capacity"], ["s", "t", 0.5, 5]], prepare)
    assert capacities(read("a.xlsx", data, demand="2 MW")) == [5, Decimal("0.8")]


def test_a_matpower_case_is_in_megawatts():
    case = "mpc.bus = [1 1 0; 2 1 9]; mpc.gen = [];\nmpc.branch = [1 2 0 0 0 5 0 0 0 0 1];\n"
    model = read_with_tables(case, nodes="id,Capacity (kW)\n2,800\n", source=1, target=2, demand=2, reliability=0.5)
    assert (capacities(model), model.demand) == ([5, Decimal("0.8")], 2)


def test_a_pair_of_rows_must_have_one_unit_and_a_column_of_units_is_refused():
    with pytest.raises(ModelError, match="different failure models"):
        read("a.csv", "from,to,capacity\ns,t,5 MW\nt,s,5 kW\n", two_way="one", reliability=1, demand="1 MW")
    with pytest.raises(ModelError, match="gives the units 'MW', 'kW'"):
        read("a.csv", "from,to,capacity,Unit\ns,t,5,MW\ns,t,5,kW\n", reliability=1, demand=1)


def test_a_certificate_records_the_demand_with_its_unit(tmp_path):
    links, proof = tmp_path / "a.csv", str(tmp_path / "c.json")
    links.write_text("from,to,reliability,capacity\ns,t,0.5,5 MW\ns,t,0.5,800 kW\n")
    made = run("exact", str(links), "--terminals", "s,t", "--demand", "900 kW", "--certificate", proof)
    assert (made.exit_code, run("verify", proof, str(links)).exit_code) == (0, 0)


def one_link(capacity, demand):
    return read("links.csv", f"from,to,reliability,capacity\ns,t,0.99,{capacity}\n", demand=demand, **ENDS)


@pytest.mark.parametrize(
    ("demand", "gigabits"),
    [
        *((f"200 {unit}", "1.6") for unit in ("MB/s", "MBps", "MB per second", "MB_per_s", "MB s-1", "in_MB/s")),
        *((f"200 {unit}", "0.2") for unit in ("Mb/s", "Mbps", "MBit/s", "Mb per second")),
        ("900 GB/h", "2"),
        ("15 GB/min", "2"),
    ],
)
def test_a_capital_b_is_a_byte_however_the_rate_is_written(demand, gigabits):
    model = one_link("1 Gbps", demand)
    assert model.demand / model.links[0].law["capacity"] == Decimal(gigabits)


@pytest.mark.parametrize("tons", ["tons/h", "tph"])
def test_tons_are_not_taken_for_tonnes(tons):
    model = one_link(f"100 {tons}", "2400 tons/day")
    assert model.demand == model.links[0].law["capacity"]
    with pytest.raises(ModelError, match="cannot be converted to each other"):
        one_link(f"100 {tons}", "95000 kg/h")


def with_types(tmp_path, types, keys, **options):
    (tmp_path / "types.csv").write_text("type,reliability,capacity\n" + types)
    links = [{"id": "x", "from": "s", "to": "t", "type": "big"}, {"id": "y", "from": "s", "to": "t", "type": "small"}]
    return read("model.json", json.dumps({"links": links, **keys}), types=tmp_path / "types.csv", **options)


def storm(**changes):
    return {"scenarios": [{"id": "calm", "probability": 0.5}, {"id": "storm", "probability": 0.5, **changes}]}


BARE = {"capacity": 10, "reliability": 0.9}


@pytest.mark.parametrize(("keys", "options"), [(storm(laws={"y": BARE}), {}), ({}, {"defaults": BARE})])
def test_a_capacity_with_no_unit_never_takes_that_of_the_demand(tmp_path, keys, options):
    types = "big,0.9,100 l/s\nsmall,0.9,50 l/s\n"
    model = with_types(tmp_path, types, ENDS | keys, demand="50 l/s", **options)
    assert any("no unit are taken to be in 'l/s'" in warning for warning in model.warnings)
    with pytest.raises(ModelError, match="this capacity has no unit"):
        with_types(tmp_path, types, ENDS | keys, demand="3 m3/min", **options)


def test_the_demand_of_a_phase_needs_a_unit_as_any_other_does(tmp_path):
    def mission(demand):
        phases = [{"id": "p", "duration": 1, "demand": demand, **ENDS}]
        return with_types(tmp_path, "big,0.9,2 MW\nsmall,0.9,500 kW\n", {"phases": phases})

    assert bddrel.exact(mission("600 kW")).unreliability.upper == pytest.approx(0.1)
    with pytest.raises(ModelError, match=r"phases\[0\].*the number has no unit"):
        mission(0.4)


@pytest.mark.parametrize(("supply", "is_warned"), [("9 m3/min", True), ("150 l/s", False)])
def test_a_swept_demand_is_told_its_unit_if_the_capacities_were_converted(tmp_path, supply, is_warned):
    links = tmp_path / "links.csv"
    links.write_text("from,to,reliability,capacity\ns,t,0.9,100 l/s\ns,t,0.9,50 l/s\n")
    swept = run("sweep", str(links), "--sources", f"s={supply}", "--targets", "t", "--over", "demand=5,100")
    assert swept.exit_code == 0
    assert ("is taken to be in 'm3/min'" in swept.stderr) == is_warned
