"""The choice of data and its download, against imitations of the providers on loopback."""

import json

import pytest
from providers.fake_services import FakeServices, hang_up, html
from workflow.project import Project

SOURCE = "figures/table1.source.txt"


@pytest.fixture
def services():
    with FakeServices(credentials=False) as fakes:
        yield fakes


@pytest.fixture
def fresh(tmp_path, services):
    return Project(tmp_path, environment=services.environment)


def test_the_choice_is_announced_and_kept_until_a_refresh(fresh, services):
    record, auto = "data_raw/source_index.json", {"source": "auto", "experiments": ["index"]}
    assert "choose_source/index" in fresh.planned(SOURCE, **auto) and not services.calls

    services.inject("yahoo", hang_up, times=1000)
    output = fresh.run(record, **auto)
    assert "Data for the index experiment: example." in output and "refresh=true" in output
    services.heal()
    assert "series/example_index" in fresh.planned(SOURCE, **auto)

    services.unknown_symbols.add("^XMI")
    fresh.run(SOURCE, refresh=True, **auto)
    caption = (fresh.folder / SOURCE).read_text()
    assert "^DJI stands in for ^XMI" in caption and "substitute" in caption
    assert "1992-01-03" in caption  # the window is as long as the Dow's history allows
    assert len(list(fresh.folder.glob("data_raw/yahoo*.csv.json"))) == 5
    assert fresh.planned(SOURCE, source="files", experiments=["index"]) == set()


def test_a_malformed_reply_is_an_error_and_no_choice(fresh, services):
    services.inject("open-meteo", html, times=1000)
    assert "Error: Open-Meteo" in fresh.run("data_raw/source_wind.json", source="auto", fails=True)
    assert not (fresh.folder / "data_raw/source_wind.json").exists()


def test_a_demanded_source_that_is_absent_is_an_error(fresh, services):
    assert "data_raw lacks the index data" in fresh.run("paper", source="files", fails=True)
    output = fresh.run("data_processed/datasets/nc/series.json", source="paper", fails=True)
    assert "PJM_API_KEY" in output or "EARTHDATA_TOKEN" in output
    assert not services.calls


def test_any_zone_and_coordinates_can_be_downloaded(fresh, services):
    dates = {"start": "2010-01-01", "end": "2010-03-31"}
    site = {
        "price": {"provider": "nyiso", "zone": "LONGIL", **dates},
        "wind_speed": {"provider": "open-meteo", "latitude": 40, "longitude": -72.5, **dates},
        "timezone": "America/New_York",
    }
    fresh.run("data_processed/datasets/mine/source.json", datasets={"mine": site})
    source = json.loads((fresh.dataset("mine") / "source.json").read_text())
    assert "zone LONGIL" in source["origin"] and "40N 72.5W" in source["origin"]
    assert {call.provider for call in services.calls} == {"nyiso", "open-meteo"}
