"""Columns for tests, exposures and channels: read where they belong, and left out with a warning where they may not."""

from decimal import Decimal

import pytest

import bddrel


def law_and_warnings(tmp_path, headers, cells, **options):
    (path := tmp_path / "links.csv").write_text(f"from,to,{headers}\ns,t,{cells}\n", "utf-8")
    model = bddrel.load(path, source="s", target="t", time_unit="hours", mission_time=87600, **options)
    return model.links[0].law, " ".join(model.warnings)


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("dangerous_undetected,dangerous_detected,mttr,test_interval,test_coverage", "1e-7,3e-7,8,8760,0.9"),
        ("λDU (FIT),λDD (FIT),MTTR (h),Proof test interval (years),Proof test coverage (%)", "100,300,8,1,90"),
        ("Lambda DU (1/h),Lambda DD (1/h),Repair time,Test interval (months),Test coverage (%)", "1e-7,3e-7,8,12,90"),
    ],
)
def test_a_channel_as_a_data_sheet_has_it(headers, cells, tmp_path):
    law, warnings = law_and_warnings(tmp_path, headers, cells)
    assert list(law.values()) == list(map(Decimal, ("1e-7", "3e-7", 8, 8760, "0.9")))
    assert not warnings


@pytest.mark.parametrize(
    ("headers", "cells", "options", "key"),
    [
        ("failure rate,test interval", "1e-6,600", {}, "test_interval"),
        ("failure rate,Exposure time (min)", "1e-6,30", {}, "exposure_time"),
        ("failure rate,Inspection interval (FH)", "1e-6,600", {"flight_time": 2}, "test_interval"),
        ("test interval", "600", {"failure_rate": "1e-6"}, "test_interval"),
        ("λD,Diagnostic coverage (%),mttr,test interval", "1e-6,60,8,600", {}, "diagnostic_coverage"),
    ],
)
def test_a_column_that_fits_is_read(headers, cells, options, key, tmp_path):
    assert key in law_and_warnings(tmp_path, headers, cells, **options)[0]


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("mttf,mttr,test interval", "1000,8,600"),
        ("reliability,Test coverage", "0.9,0.5"),
        ("failure rate,Inspection interval", "1e-6,600"),
    ],
)
def test_a_column_of_an_asset_register_is_left_out_with_a_warning(headers, cells, tmp_path):
    law, warnings = law_and_warnings(tmp_path, headers, cells)
    assert len(law) == cells.count(",")
    assert warnings.count(headers.rpartition(",")[2]) == 1
