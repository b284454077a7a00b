import pytest
from road_maps import RoadMap


@pytest.fixture
def roads(tmp_path):
    return RoadMap(tmp_path)
